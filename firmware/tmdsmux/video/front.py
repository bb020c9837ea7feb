"""`sw.video`: the generator as part of the switch, and the words on its slate."""

import gc

from micropython import const

from tmdsmux.core.latch import Latch
from tmdsmux.core.standby import AWAKE
from tmdsmux.video.colours import CYAN, GREEN, RED, WHITE, YELLOW

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from framebuf import FrameBuffer

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output
    from tmdsmux.video.canvas import Canvas

_NAME_WIDTH = const(22)  # leaves room for the state in a line of 36
_STATE_INKS = {"live": GREEN, "silent": YELLOW, "unplugged": WHITE}


def start_video(core: Controller, pairs: dict[str, list[int]], flat: bool) -> "Video | None":
    """Whatever goes wrong with video, switching goes on."""
    try:
        return Video(core, pairs, flat)
    except (ImportError, MemoryError) as error:
        _fail(core, error)
        return None


def make_room_for_names() -> None:
    """Have MicroPython add its next table of names now, while the heap has 9 kB in one piece.

    It does so at the 1,271st name, and a start with video makes about 1,200. Later there may be
    no such room, and then every import fails, as does any REPL line that has a new name in it.
    """
    try:
        for number in range(150):
            hasattr(gc, f"_{number}")
    except MemoryError:
        pass  # switching needs no more names


class Video:
    def __init__(self, core: Controller, pairs: dict[str, list[int]], flat: bool) -> None:
        from tmdsmux.video.generator import Generator

        self.pattern: str | None = "slate"  # what is asked for; standby stops it meanwhile
        self._core = core
        self._generator = Generator(pairs, flat)
        self._words: list[tuple[str, int]] | None = None
        self._changing = Latch()
        core.watchers.append(self._follow)
        self._follow()

    @property
    def frame(self) -> FrameBuffer | None:
        """The screen as 640x480 in one bit. Using it turns the slate black and white."""
        return self._generator.frame

    @property
    def canvas(self) -> Canvas | None:
        """The screen in eight colours. Using it gives the slate its colours back."""
        return self._generator.canvas

    def show(self, pattern: str, output: int | None = None) -> None:
        """Generate a pattern. Outputs with nothing live show it, and so does `output`."""
        chosen = None if output is None else self._core.ports.output(output)
        self.play(pattern or "")
        self._put_on(chosen)

    def stop(self) -> None:
        self.play(None)
        self._put_on(None)

    def play(self, pattern: str | None) -> None:
        """Change what is generated, leaving the routes alone. Polls go on meanwhile."""
        core, generator = self._core, self._generator
        try:
            gc.threshold(4000)  # or garbage cuts up the room that a pattern's tables need
            self._changing.run(lambda: self._change_to(pattern))
        finally:
            gc.threshold(-1)
            self.pattern = generator.pattern
            core.fill(core.ports.generator if self.pattern else None)

    def _change_to(self, pattern: str | None) -> None:
        if pattern is None:
            self._generator.stop()
        else:
            self._generator.show(pattern)
        self.pattern = pattern
        self._core.set_problem("video", None)
        self._core.router.standby.wake("video")

    def _put_on(self, chosen: Output | None) -> None:
        core = self._core
        for output in core.outputs:
            core.force(output, core.ports.generator if output is chosen else None)
        core.poller.exclusively(lambda: core.drive([chosen] if chosen else ()))

    def _follow(self) -> None:
        if self._changing.held():
            return
        core, generator = self._core, self._generator
        wanted = self.pattern if core.router.standby.state == AWAKE else None
        try:
            words = self._slate()
            if words != self._words:
                lines, inks = zip(*words)
                generator.write_slate(core.shape.board, lines, inks)
                self._words = words
            if wanted is None:
                generator.stop()
            elif wanted != generator.pattern:
                generator.show(wanted)
        except (OSError, MemoryError) as error:
            self.pattern = None
            _fail(core, error)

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


def _fail(core: Controller, error: Exception) -> None:
    core.set_problem("video", f"video did not start: {error}")
    core.fill(None)
