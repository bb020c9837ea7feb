"""`sw.video`: the generator as part of the switch, and the words on its slate."""

from micropython import const

from tmdsmux.commands import find_outputs
from tmdsmux.core.standby import AWAKE
from tmdsmux.settings.prefs import input_names

TYPE_CHECKING = False
if TYPE_CHECKING:
    from framebuf import FrameBuffer

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output

_NAME_WIDTH = const(22)  # leaves room for the state in a line of 36


def start_video(core: Controller, pairs: dict[str, list[int]]) -> "Video | None":
    """Whatever goes wrong with video, switching goes on."""
    try:
        return Video(core, pairs)
    except (ImportError, MemoryError) as error:
        _fail(core, error)
        return None


class Video:
    def __init__(self, core: Controller, pairs: dict[str, list[int]]) -> None:
        from tmdsmux.video.generator import Generator

        self.pattern: str | None = "slate"  # what is asked for; standby stops it meanwhile
        self._core = core
        self._generator = Generator(pairs)
        self._words: list[str] | None = None
        self._changing = False
        core.watchers.append(self._follow)
        self._follow()

    @property
    def frame(self) -> FrameBuffer | None:
        return self._generator.frame

    def show(self, pattern: str, output: int | None = None) -> None:
        """Generate a pattern. Outputs with nothing live show it, and so does `output`."""
        chosen = None if output is None else find_outputs(self._core, output)[0]
        self.play(pattern or "")
        self._put_on(chosen)

    def stop(self) -> None:
        self.play(None)
        self._put_on(None)

    def play(self, pattern: str | None) -> None:
        """Change what is generated, leaving the routes alone. Polls go on meanwhile."""
        core, generator = self._core, self._generator
        try:
            self._changing = True
            if pattern is None:
                generator.stop()
            else:
                generator.show(pattern)
            core.problems.pop("video", None)
            core.standby.wake("video")
        finally:
            self.pattern = generator.pattern
            self._changing = False
            core.router.slate = self.pattern is not None
            core.review()

    def _put_on(self, chosen: Output | None) -> None:
        core = self._core
        with core:
            for output in core.outputs:
                output.forced = core.generator if output is chosen else None
            core.router.drive([chosen] if chosen else ())

    def _follow(self) -> None:
        if self._changing:
            return
        core, generator = self._core, self._generator
        wanted = self.pattern if core.standby.state == AWAKE else None
        try:
            words = self._slate()
            if words != self._words:
                generator.write_slate(core.name, words)
                self._words = words
            if wanted is None:
                generator.stop()
            elif wanted != generator.pattern:
                generator.show(wanted)
        except (OSError, MemoryError) as error:
            self.pattern = None
            _fail(core, error)

    def _slate(self) -> list[str]:
        core = self._core
        names = input_names(core, core.prefs)
        reasons = []
        for output in core.outputs:
            if output.chosen and output.chosen not in core.sense.arrived:
                reasons.append(f"Output {output.number} is set to input {output.chosen}")
        lines = ["No signal"] + reasons + ([] if core.sense.arrived else ["No input is live"])
        lines.append("")
        names = [name[:_NAME_WIDTH] for name in names]
        width = max([len(name) for name in names])
        for port, name in zip(core.inputs, names):
            state = "live" if port.live.level else "silent" if port.power.level else "unplugged"
            lines.append(f"{port.number} {name}{' ' * (width - len(name))}  {state}")
        return lines


def _fail(core: Controller, error: Exception) -> None:
    core.problems["video"] = f"video did not start: {error}"
    core.log.add("fault", core.problems["video"])
    core.router.slate = False
    core.review()
