"""Choose and apply: from the settings and what is live to what the chips carry."""

from tmdsmux.core import policy
from tmdsmux.core.device import LOST
from tmdsmux.core.standby import ASLEEP, AWAKE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.fabric import Patch
    from tmdsmux.core.policy import Rule
    from tmdsmux.core.ports import Output


class Router:
    def __init__(self, core: Controller, standby: Patch) -> None:
        self.slate = core.generator is not None  # the generator fills in for a missing picture
        self._signals: Patch = ()  # the user's equalizer and drive settings
        self.trials: dict[object, Patch] = {}  # laid over all else while a test runs
        self._core = core
        self._standby = standby
        self._announced: list[tuple[int | None, str] | None] = [None] * len(core.outputs)

    def rule(self, output: Output) -> Rule:
        """The rule in force: the stored one, unless its manual input has lapsed."""
        rule: Rule = self._core.prefs["outputs"][output.number - 1]
        return dict(rule, input=None) if output.lapsed else rule

    def set_signals(self, signals: dict[str, dict[str, float]]) -> None:
        self._signals = ()
        if signals:
            from tmdsmux.settings.signal import signal_patch

            self._signals = signal_patch(self._core, signals)

    def drive(self, commanded: Sequence[Output] = ()) -> None:
        """Choose for each output, and write it. Raises if a `commanded` one is not reached."""
        core = self._core
        core.review()  # until it is all done and announced
        outputs, arrived = core.outputs, core.sense.arrived
        rules, current, live = [], [], []
        for output in outputs:
            rules.append(self.rule(output))
            current.append(output.chosen)
            live.append(self._reachable(output) if core.health else arrived)
        chosen = policy.choose(rules, current, live)
        if core.health:
            for output in commanded:
                self.require(output, chosen[output.number - 1] or current[output.number - 1])
        for output in outputs:
            number = output.chosen = chosen[output.number - 1]
            if output.forced:
                output.shown = output.forced
            elif core.standby.state != AWAKE or rules[output.number - 1]["off"]:
                output.shown = None
            elif self.slate and number not in arrived:
                output.shown = core.generator
            else:
                output.shown = core.inputs[number - 1] if number else None
        core.hotplug.plan(core.prefs["main"])
        self.apply()
        for output in commanded:
            self.require(output, output.chosen or current[output.number - 1])

    def require(self, output: Output, number: int | None) -> None:
        """Raise unless the chips between an input and an output can be changed."""
        if number:
            self._core.fabric.require(output.routes[number - 1].devices)

    def apply(self) -> None:
        core = self._core
        patches = [self._signals]
        for output in core.outputs:
            if output.shown:
                patches.append(output.routes[output.shown.number - 1].show)
            if output.display.level and not output.blind.running and core.standby.state == AWAKE:
                patches.append(output.connected)
        core.hotplug.patches(patches)
        if core.standby.state == ASLEEP:
            patches.append(self._standby)
        if self.trials:
            patches.extend(self.trials.values())
        core.fabric.apply(patches)

    def announce(self, reason: str | None) -> None:
        """Log each output whose input or mode has changed."""
        for i, output in enumerate(self._core.outputs):
            number, mode = output.chosen, policy.mode_of(self.rule(output))
            if (number, mode) != self._announced[i]:
                self._announced[i] = (number, mode)
                what = f"input {number}" if number else "off" if mode == "off" else "nothing live"
                why = f"{mode}, {reason}" if reason else mode
                self._core.log.add("route", f"output {i + 1}: {what} ({why})", number, i + 1)

    def expire(self) -> bool:
        """Time the dead manual inputs, and say whether one has just lapsed. Allocates nothing."""
        core = self._core
        limit_s = core.prefs["settings"]["manual_fallback_s"]
        lapsed = False
        for output in core.outputs:
            rule = core.prefs["outputs"][output.number - 1]
            waiting = limit_s and rule["input"] and not (rule["off"] or output.lapsed)
            if not waiting or rule["input"] in core.sense.arrived:
                output.dead.stop()
            elif output.dead.expired():
                output.lapsed = lapsed = True
                text = f"output {output.number}: back to auto (input dead for {limit_s} s)"
                core.log.add("route", text, rule["input"], output.number)
            elif not output.dead.running:
                output.dead.start(limit_s * 1000)
        return lapsed

    def _reachable(self, output: Output) -> dict[int, int]:
        """The live inputs that the output can be given, in spite of the faults."""
        arrived = self._core.sense.arrived
        usable = {
            number: when
            for number, when in arrived.items()
            if not any(device.obstacle() for device in output.routes[number - 1].devices)
        }
        now = output.chosen
        if now and now not in usable:
            devices = output.routes[now - 1].devices
            lost = any(device.misses == LOST for device in devices)
            stuck = not usable and any(device.obstacle() for device in devices)
            if stuck or (now in arrived and not lost):  # the picture may well be there still
                usable[now] = arrived.get(now, 0)
        return usable
