"""`sw.video`: the generator as part of the switch."""

from micropython import const

from tmdsmux.core.choose.standby import AWAKE
from tmdsmux.latch import Latch, require_main_thread
from tmdsmux.memory import can_load, command_needs_the_heap, job
from tmdsmux.timing import Countdown
from tmdsmux.video import colours  # noqa: F401 (keeps it loaded, for users' programs)
from tmdsmux.video.clock import clock_fault
from tmdsmux.video.generator import Generator, check_can_show

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from framebuf import FrameBuffer

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output
    from tmdsmux.video.canvas import Canvas

_NO_ROOM_MS = const(2000)  # between tries, while the heap is too full


class Video:
    """`pattern` is what the user has asked for, or None.

    The generator pauses in standby, while every output is off, and while the system clock is wrong.
    It then resumes with the same pattern, and with whatever was drawn on it.
    """

    def __init__(self, core: Controller, pairs: dict[str, list[int]]) -> None:
        self.pattern: str | None = "slate"
        self._core = core
        self._generator = Generator(pairs)
        self._written: object = None  # the _slate_facts() that the slate's text was made from
        self._changing = Latch()
        self._retry = Countdown()
        self.poll()
        core.watchers.append(self.poll)
        core.poller.tasks.append(self)
        core.poller.on_clock.append(self._poll_soon)

    @property
    def frame(self) -> FrameBuffer | None:
        """The screen as 640x480 in one bit. Using it turns the slate black and white."""
        with self._core.poller.job_for("frame"):
            return self._generator.frame

    @property
    def canvas(self) -> Canvas | None:
        """The screen in eight colours. Using it gives the slate its colours back."""
        with self._core.poller.job_for("canvas"):
            return self._generator.canvas

    def show(self, pattern: str, output: int | str | None = None) -> None:
        """Generate a pattern. Outputs with nothing live show it, and so does `output`."""
        chosen = None if output is None else self._core.find_output(output)
        with self._core.poller.job_for(f"show {pattern}"):
            self.play(pattern.lower() if isinstance(pattern, str) else pattern or "")
        self._force_on(chosen)

    def stop(self) -> None:
        self.play(None)
        self._force_on(None)

    def play(self, pattern: str | None) -> None:
        """Change what is generated, leaving the routes alone. Polls go on meanwhile."""
        require_main_thread()
        if pattern is not None:
            check_can_show(pattern)
        core = self._core
        try:
            with job():
                self._changing.run(lambda: self._change_to(pattern))
        finally:
            core.fill(core.ports.generator if self.pattern else None)

    def busy(self) -> bool:
        return self._retry.expired()

    def poll(self) -> None:
        """Keep the slate's text up to date, and pause or resume the generator."""
        if self._changing.held():
            return
        self._retry.stop()
        wanted = self.pattern if self._can_be_seen() else None
        fault = clock_fault() if wanted else None
        try:
            self._update(None if fault else wanted)
        except MemoryError as error:
            self._retry.start(_NO_ROOM_MS)
            fault = f"video is waiting: {error}"
        except (OSError, ImportError) as error:  # as when a program has PIO0 or the DMA channels
            self.pattern = None
            fault = f"video did not start: {error}"
        self._set_fault(fault)

    def _poll_soon(self) -> None:
        self._retry.start(0)

    def _change_to(self, pattern: str | None) -> None:
        was, self.pattern = self.pattern, None  # a failure leaves the generator stopped
        if pattern is None:
            self._generator.stop()
        else:
            self._generator.show(pattern)
        self.pattern = pattern
        if pattern != was:
            what = "shown" if pattern else "stopped"
            self._core.log.add(
                "pattern", what, f"own video: {pattern or was} {what}", cause="command"
            )
        self._core.set_problem("video", None)
        self._core.router.standby.wake("video")

    def _force_on(self, chosen: Output | None) -> None:
        """Have this output, and no other, show the generator even over a live source."""
        core = self._core
        for output in core.outputs:
            core.force(output, core.ports.generator if output is chosen else None)
        core.poller.exclusively(lambda: core.drive([chosen] if chosen else ()))

    def _can_be_seen(self) -> bool:
        for output in self._core.outputs:
            if output.choice.forced or not output.choice.rule["off"]:
                return self._core.router.standby.state == AWAKE
        return False

    def _update(self, wanted: str | None) -> None:
        core, generator, facts = self._core, self._generator, self._slate_facts()
        if (facts, wanted) == (self._written, generator.pattern):
            return
        if not can_load() or command_needs_the_heap():
            self._poll_soon()
            return
        with job():
            if facts != self._written:
                from tmdsmux.video.slate import lines_of

                lines, inks = zip(*lines_of(core))
                generator.write_slate(core.prefs["board"], lines, inks)
                self._written = facts
            if wanted is None:
                generator.stop()
            elif wanted != generator.pattern:
                generator.show(wanted, keep_drawing=True)

    def _set_fault(self, fault: str | None) -> None:
        """While a fault keeps the generator stopped, no output is switched to it."""
        core = self._core
        if fault or (self.pattern and "video" in core.problems and not self._retry.running):
            core.set_problem("video", fault)
            filler = core.ports.generator if self._generator.pattern or not fault else None
            if filler is not core.router.chooser.filler:
                core.fill(filler)

    def _slate_facts(self) -> object:
        """All that slate.lines_of() depends on, in a form that is quick to make and compare."""
        core = self._core
        arrived = core.sense.arrived
        missing = [o.choice.chosen not in arrived and o.choice.chosen for o in core.outputs]
        states = [port.source.live.level * 2 or port.source.power.level for port in core.inputs]
        return core.prefs["names"], [number or 0 for number in missing], states
