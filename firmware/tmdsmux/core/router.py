"""The stages in their order: debounce, choose, hot-plug, apply."""

from micropython import const

from tmdsmux.core.apply.fabric import PINS_DRIFTED
from tmdsmux.core.choose.standby import ASLEEP, AWAKE

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from tmdsmux.core.apply.fabric import Fabric, Patch
    from tmdsmux.core.choose.chooser import Chooser
    from tmdsmux.core.choose.standby import Standby
    from tmdsmux.core.hotplug.scheme import Hotplug
    from tmdsmux.core.ports import Output, Ports
    from tmdsmux.core.sense.sense import Sense
    from tmdsmux.records import Prefs


class Router:
    """`stale` means that the routes must be worked out again.

    It stays set until they have been written, so an interrupted poll is simply repeated.
    """

    def __init__(
        self,
        ports: Ports,
        fabric: Fabric,
        sense: Sense,
        chooser: Chooser,
        hotplug: Hotplug,
        standby: Standby,
    ) -> None:
        self.ports = ports
        self.fabric = fabric
        self.sense = sense
        self.chooser = chooser
        self.hotplug = hotplug
        self.standby = standby
        self.stale = True
        self.health = 0  # Fabric.health(), as the routes last took it into account
        self.signal_patch: Patch = ()  # the user's equalizer and drive settings

    def review(self) -> None:
        """Have the routes worked out again."""
        self.stale = True

    def use_signals(self, patch: Patch) -> None:
        self.signal_patch = patch

    def done(self) -> None:
        self.stale = False
        self.follow_health()  # a write may have failed

    def advance(self, prefs: Prefs) -> None:
        """Debounce, and move every timer on. Allocates nothing unless something has changed."""
        sense, settings = self.sense, prefs["settings"]
        sense.believe_clocks(not (self.standby.state == ASLEEP and self.standby.patch))
        if sense.unsettled and sense.settle(settings["debounce_ms"], settings["signal_loss_ms"]):
            self.stale = True
        was_busy = self.hotplug.busy()
        self.stale |= self.hotplug.expire(sense.unsettled)
        if was_busy and not self.hotplug.busy():
            sense.look_again()  # a display may have gone while it had no 5 V, and so no HPD
        self.follow_health()
        if self.stale:
            return  # the long timers can wait for the next poll
        self.stale = (
            sense.expire()
            or self.chooser.expire(prefs)
            or self.standby.expire(self.chooser.wanted, settings["standby_s"], sense.unsettled)
        )

    def busy(self) -> bool:
        return self.stale or self.sense.unsettled or self.hotplug.busy()

    def drive(self, prefs: Prefs, commanded: Sequence[Output] = ()) -> None:
        """Work out the routes and write them. Raises if a `commanded` output's chips fail."""
        self.stale = True
        chooser, hotplug = self.chooser, self.hotplug
        before = [output.choice.chosen for output in commanded]
        chooser.choose(prefs, bool(self.health))
        if self.health:
            self._require(commanded, before)
        self.standby.follow(chooser.wanted, self.sense.plugs)
        chooser.show(prefs, self.standby.state == AWAKE)
        hotplug.arrange(prefs)
        if hotplug.drives_hpd:
            hotplug.shake_hands(prefs)
        lift = hotplug.take_lift()
        if lift:
            self.fabric.apply_over(lift)
            self.fabric.apply(self._patches() + [lift])
        self.fabric.apply(self._patches())
        if not hotplug.drives_hpd:  # handshakes change no patch, so they can follow the writes
            hotplug.shake_hands(prefs)
        self._require(commanded, before)

    def follow_cables(self, prefs: Prefs) -> None:
        """Switch if a cable has moved. A slow save calls this often, so that switching goes on."""
        sense, settings = self.sense, prefs["settings"]
        if sense.sample() and sense.settle(settings["debounce_ms"], settings["signal_loss_ms"]):
            self.drive(prefs)  # this leaves `stale` set, so that the next poll logs the change

    def require(self, output: Output, number: int | None) -> None:
        """Raise unless the chips between an input and an output can be changed."""
        if number:
            self.fabric.require(output.routes[number - 1].devices)

    def check(self) -> None:
        """Read the chips back, and retry any chip that has a fault."""
        drift = self.fabric.check()
        if drift:
            self.stale = True
            self.hotplug.chips_drifted(drift == PINS_DRIFTED)
        self.follow_health()

    def _require(self, outputs: Sequence[Output], before: list[int | None]) -> None:
        for output, number in zip(outputs, before):
            self.require(output, output.choice.chosen or number)

    def _patches(self) -> list[Patch]:
        """All that the chips should hold now. A later patch overrides an earlier one."""
        patches = [self.signal_patch]
        for output in self.ports.outputs:
            shown = output.choice.shown
            if shown and shown is not self.hotplug.kept_from(output):
                patches.append(output.route(shown).show)
            if output.display.hpd.level and self.standby.state == AWAKE:
                patches.append(output.connected)
        self.hotplug.patches(patches)
        if self.standby.state == ASLEEP:
            patches.append(self.standby.patch)
        return patches

    def follow_health(self) -> None:
        """Have the routes reviewed if a chip has failed or recovered."""
        health = self.fabric.health()
        if health != self.health:
            if not health:
                self.hotplug.doubt_empty_ports()
            self.health = health
            self.stale = True
