"""Which display each source sees through HPD and DDC, and the HPD pulse when that changes.

This is the scheme of a TMDS442, where HPD and DDC follow the source select and cannot be
detached from it. steered.py varies it for boards on which they go round the switch.
"""

from micropython import const

from tmdsmux.core.ports import NOTHING, STALE
from tmdsmux.core.timing import Countdown

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tmdsmux.core.fabric import Patch
    from tmdsmux.core.ports import Input, Output

PULSE_MS = const(120)  # a source reads EDID again after 100 ms of low HPD
READ_MS = const(1000)  # and is then left this long to do it
_RETURN_MS = const(500)  # for a display to raise HPD again once it has its 5 V back


class Hotplug:
    """`fixed_main` is the output that SP is strapped to favour, if it is."""

    def __init__(self, inputs: list[Input], outputs: list[Output], fixed_main: int | None) -> None:
        self.inputs = inputs
        self.outputs = outputs
        self._fixed = outputs[fixed_main - 1] if fixed_main else None
        self._cooling = Countdown()  # since a source last lost its display

    def start(self, adopted: bool) -> None:
        """Set the timers going after a soft reset, or from cold."""
        self._cooling.start(PULSE_MS)
        for output in self.outputs:
            if output.blind.running:
                output.blind.start(PULSE_MS + _RETURN_MS)
        if not adopted and not any(output.display.level for output in self.outputs):
            self._cool()  # no HPD has been high since the reset

    def plan(self, main: int | None) -> None:
        """Follow a change in what the outputs show. `main` is the user's main display."""
        outputs = self.outputs
        homes = (self._home(outputs[0]), self._home(outputs[-1]))
        leader = (
            self._leader(homes[0], main) if len(outputs) == 2 and homes[0] is homes[1] else None
        )
        for output in outputs:
            home = homes[output.number - 1]
            owns = home is not None and (leader is None or leader is output)
            if home is not output.home or owns != output.owns:
                output.guest = None
            output.home = home
            output.owns = owns
        self._attach_all()

    def patches(self, into: list[Patch]) -> None:
        for output in self.outputs:
            if output.home:
                into.append(output.routes[output.home.number - 1].home)
            if output.attached:
                route = output.routes[output.attached.number - 1]
                into.append(route.attach)
                if output.pulse.running:
                    into.append(route.hold)

    def expire(self) -> bool:
        """Look at the timers, and say whether it is time to plan again."""
        if self._cooling.expired():
            self._cool()
        due = False
        for output in self.outputs:
            output.absent.expired()
            if output.pulse.expired() and output.attached:
                output.attached.seen = output.number
                output.reading.start(READ_MS)
                due = True
            if output.reading.expired():
                due = True
        return due

    def busy(self) -> bool:
        """Whether a timer is running."""
        for output in self.outputs:
            if output.pulse.running or output.reading.running or output.absent.running:
                return True
        return self._cooling.running

    def source_arrived(self, port: Input) -> None:
        for output in self.outputs:
            if output.attached is port:
                output.reading.start(READ_MS)

    def display_changed(self, output: Output, present: bool) -> None:
        if not present:
            output.absent.start(PULSE_MS)
            self._cooling.start(PULSE_MS)
        for port in self.inputs:
            # The attached source sees the display go for itself, unless that was too brief.
            if port.seen == output.number and (
                port is not output.attached or (present and output.absent.running)
            ):
                port.seen = STALE
        if present and output.attached:
            output.reading.start(READ_MS)

    def replug(self, port: Input) -> None:
        """Owe a source a pulse. One that is not attached has a low HPD already."""
        port.seen = STALE
        self._cooling.start(PULSE_MS)

    def chip_drifted(self) -> None:
        """A chip was not as we left it, so any source may have seen any display."""
        for port in self.inputs:
            port.seen = STALE
            port.empty = False
        for output in self.outputs:
            output.pulse.stop()
        self._cooling.start(PULSE_MS)

    def _home(self, output: Output) -> Input | None:
        # An idle sink still gives HPD to its source. So it hides behind the sink that is in use,
        # or failing that rests on an empty port.
        if output.shown:
            return output.shown
        busy = self.outputs[0].shown or self.outputs[-1].shown
        if busy and output is not self._fixed:
            return busy
        resting = (self._fixed or self.outputs[0]).home
        free = [port for port in self.inputs if port is not busy]
        empty = [port for port in free if not port.live.level] or free or self.inputs
        return resting if resting in empty else empty[0]

    def _leader(self, port: Input | None, main: int | None) -> Output:
        """Of two outputs on one port, the one whose display the source sees."""
        first, second = self.outputs
        if self._fixed:
            return self._fixed
        if first.display.level != second.display.level:
            return first if first.display.level else second
        if (first.shown is port) != (second.shown is port):
            return first if first.shown is port else second
        if main:
            return self.outputs[main - 1]
        if first.demand and second.demand and first.demand != second.demand:
            return first if first.demand < second.demand else second  # so that both get a picture
        return second if second.owns and second.home is port else first

    def _attach_all(self) -> None:
        for output in self.outputs:
            port = output.home if output.owns else None
            if port is not output.attached:
                self._move(output, port)
                self._cooling.start(PULSE_MS)
                if port:
                    output.reading.start(READ_MS)
        for output in self.outputs:
            port = output.attached
            if port and self._pulse_if_owed(output, port):
                output.blind.start(PULSE_MS + _RETURN_MS)  # the pulse takes the display's 5 V

    def _move(self, output: Output, port: Input | None) -> None:
        if output.attached and output.reading.running:
            output.attached.seen = STALE  # it may not have finished
        output.pulse.stop()
        output.reading.stop()
        output.attached = port

    def _pulse_if_owed(self, output: Output, port: Input) -> bool:
        """Bring the attached source up to date, and say whether a pulse has just begun."""
        if port.seen == output.number or output.pulse.running:
            return False
        if port.seen == NOTHING or port.empty or not output.routes[port.number - 1].hold:
            port.seen = output.number
            output.reading.start(READ_MS)
            return False
        port.seen = STALE
        output.pulse.start(PULSE_MS)
        return True

    def _cool(self) -> None:
        for port in self.inputs:
            if port is not self.outputs[0].attached and port is not self.outputs[-1].attached:
                port.seen = NOTHING
