"""`sw.video`: the generator as part of the switch, and the words on its slate."""

from micropython import const

from tmdsmux.core.choose.standby import AWAKE
from tmdsmux.latch import Latch
from tmdsmux.memory import can_load, job
from tmdsmux.timing import Countdown
from tmdsmux.video.generator import Generator

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from framebuf import FrameBuffer

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output
    from tmdsmux.video.canvas import Canvas

_NO_ROOM_MS = const(2000)


class Video:
    """It is one of the poller's tasks too, for a change that had to wait."""

    def __init__(self, core: Controller, pairs: dict[str, list[int]]) -> None:
        self.pattern: str | None = "slate"  # what is asked for; standby stops it meanwhile
        self._core = core
        self._generator = Generator(pairs)
        self._written: object = None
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
        return self._retry.stop_if_due()

    def poll(self) -> None:
        """Follow the sources on the slate, and stop for standby."""
        if self._changing.held():
            return
        core, generator = self._core, self._generator
        wanted = self.pattern if core.router.standby.state == AWAKE else None
        try:
            news = self._news()
            if (news, wanted) == (self._written, generator.pattern):
                return
            if not can_load():
                self._retry.start(0)
                return
            with job():
                if news != self._written:
                    from tmdsmux.video.wording import lines_of

                    lines, inks = zip(*lines_of(core))
                    generator.write_slate(core.prefs["board"], lines, inks)
                    self._written = news
                if wanted is None:
                    generator.stop()
                elif wanted != generator.pattern:
                    generator.show(wanted)
            self._set_fault(None)
        except MemoryError as error:
            self._retry.start(_NO_ROOM_MS)
            self._set_fault(f"video is waiting: {error}")
        except (OSError, ImportError) as error:  # as when a program has PIO0 or the DMA channels
            self.pattern = None
            self._set_fault(f"video did not start: {error}")

    def _set_fault(self, fault: str | None) -> None:
        core = self._core
        if fault or (self.pattern and "video" in core.problems):
            core.set_problem("video", fault)
            filler = core.ports.generator if self._generator.pattern or not fault else None
            if filler is not core.router.chooser.filler:
                core.fill(filler)

    def _news(self) -> object:
        """All that the slate's words depend on."""
        core = self._core
        arrived = core.sense.arrived
        missing = [o.choice.chosen not in arrived and o.choice.chosen for o in core.outputs]
        states = [port.source.live.level * 2 or port.source.power.level for port in core.inputs]
        return core.prefs["names"], [number or 0 for number in missing], states
