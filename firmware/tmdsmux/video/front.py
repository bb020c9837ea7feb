"""`sw.video`: the generator as part of the switch, and the words on its slate."""

from micropython import const

from tmdsmux.core.choose.standby import AWAKE
from tmdsmux.latch import Latch
from tmdsmux.memory import can_load, job
from tmdsmux.timing import Countdown
from tmdsmux.video.colours import CYAN, GREEN, RED, WHITE, YELLOW
from tmdsmux.video.generator import Generator

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from framebuf import FrameBuffer

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output
    from tmdsmux.video.jobs.canvas import Canvas

_NAME_WIDTH = const(22)  # leaves room for the state in a line of 36
_NO_ROOM_MS = const(2000)
_STATE_INKS = {"live": GREEN, "silent": YELLOW, "unplugged": WHITE}


class Video:
    """It is one of the poller's tasks too, for a change that had to wait."""

    def __init__(self, core: Controller, pairs: dict[str, list[int]]) -> None:
        self.pattern: str | None = "slate"  # what is asked for; standby stops it meanwhile
        self._core = core
        self._generator = Generator(pairs)
        self._words: list[tuple[str, int]] | None = None
        self._changing = Latch()
        self._retry = Countdown()
        self.poll()
        core.watchers.append(self.poll)
        core.poller.tasks.append(self)

    @property
    def frame(self) -> FrameBuffer | None:
        """The screen as 640x480 in one bit. Using it turns the slate black and white."""
        with job():
            return self._generator.frame

    @property
    def canvas(self) -> Canvas | None:
        """The screen in eight colours. Using it gives the slate its colours back."""
        with job():
            return self._generator.canvas

    def show(self, pattern: str, output: int | str | None = None) -> None:
        """Generate a pattern. Outputs with nothing live show it, and so does `output`."""
        chosen = None if output is None else self._core.find_output(output)
        self.play(pattern.lower() if isinstance(pattern, str) else pattern or "")
        self._put_on(chosen)

    def stop(self) -> None:
        self.play(None)
        self._put_on(None)

    def play(self, pattern: str | None) -> None:
        """Change what is generated, leaving the routes alone. Polls go on meanwhile."""
        core, generator = self._core, self._generator
        try:
            with job():
                self._changing.run(lambda: self._change_to(pattern))
        finally:
            self.pattern = generator.pattern
            core.fill(core.ports.generator if self.pattern else None)

    def _change_to(self, pattern: str | None) -> None:
        if pattern is None:
            self._generator.stop()
        else:
            self._generator.show(pattern)
        was, self.pattern = self.pattern, pattern
        if pattern != was:
            what = "shown" if pattern else "stopped"
            self._core.log.add(
                "pattern", what, f"own video: {pattern or was} {what}", cause="command"
            )
        self._core.set_problem("video", None)
        self._core.router.standby.wake("video")

    def _put_on(self, chosen: Output | None) -> None:
        core = self._core
        for output in core.outputs:
            core.force(output, core.ports.generator if output is chosen else None)
        core.poller.exclusively(lambda: core.drive([chosen] if chosen else ()))

    def busy(self) -> bool:
        return self._retry.expired()

    def poll(self) -> None:
        """Follow the sources on the slate, and stop for standby."""
        if self._changing.held():
            return
        core, generator = self._core, self._generator
        wanted = self.pattern if core.router.standby.state == AWAKE else None
        try:
            words = self._slate()
            if (words, wanted) == (self._words, generator.pattern):
                return
            if not can_load():
                self._retry.start(0)
                return
            with job():
                if words != self._words:
                    lines, inks = zip(*words)
                    generator.write_slate(core.prefs["board"], lines, inks)
                    self._words = words
                if wanted is None:
                    generator.stop()
                elif wanted != generator.pattern:
                    generator.show(wanted)
            self._set_fault(None)
        except MemoryError as error:
            self._retry.start(_NO_ROOM_MS)
            self._set_fault(f"video is waiting: {error}")
        except OSError as error:  # a program has PIO0 or the DMA channels
            self.pattern = None
            self._set_fault(f"video did not start: {error}")

    def _set_fault(self, fault: str | None) -> None:
        core = self._core
        if fault or (self.pattern and "video" in core.problems):
            core.set_problem("video", fault)
            filler = core.ports.generator if self._generator.pattern or not fault else None
            if filler is not core.router.chooser.filler:
                core.fill(filler)

    def _slate(self) -> list[tuple[str, int]]:
        """Each line, and its colour."""
        core = self._core
        names = core.input_names()
        lines = [("No signal", RED)]
        for output in core.outputs:
            chosen = output.choice.chosen
            if chosen and chosen not in core.sense.arrived:
                lines.append((f"Output {output.number} is set to input {chosen}", CYAN))
        if not core.sense.arrived:
            lines.append(("No input is live", CYAN))
        lines.append(("", WHITE))
        names = [name[:_NAME_WIDTH] for name in names]
        width = max([len(name) for name in names])
        for port, name in zip(core.inputs, names):
            source = port.source
            state = "live" if source.live.level else "silent" if source.power.level else "unplugged"
            text = f"{port.number} {name}{' ' * (width - len(name))}  {state}"
            lines.append((text, _STATE_INKS[state]))
        return lines
