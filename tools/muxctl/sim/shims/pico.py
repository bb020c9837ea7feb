"""A Pico made of shims: it boots the unchanged firmware on CPython, in simulated time."""

from collections import deque
from collections.abc import Callable
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, Protocol

from muxctl import build
from muxctl.board import Board
from muxctl.loader import Loader
from muxctl.resources import FIRMWARE
from muxctl.sim.circuit import Circuit
from muxctl.sim.clock import Clock
from muxctl.sim.shims import framebuf, machine
from muxctl.sim.shims.flash import BLOCK_ERASE, UNDER_WAY, BlockDevice, Flash
from muxctl.sim.shims.hardware import STATEMENT_US, USB_HZ, Hardware
from muxctl.sim.shims.registers import FORCED, POWER_ON, TIMED_OUT, Registers
from muxctl.sim.shims.rp2 import absent
from muxctl.sim.shims.thumb import asm_thumb
from muxctl.sim.shims.timer import Timer

if TYPE_CHECKING:
    from muxctl.sim.shims.rp2.blocks import VideoBlocks

TICKS_PERIOD = 1 << 30
_HALF_PERIOD = TICKS_PERIOD // 2
BOOT_MS = 300  # from a reset to boot.py
_DVI_HZ = 252_000_000  # at any other system clock, no display locks to the video
_QUEUE = 8  # MICROPY_SCHEDULER_DEPTH


class _Reset(BaseException):
    """Unwinds a callback in which a hard reset came."""

    def __init__(self, reason: int) -> None:
        self.reason = reason


class Stopped(GeneratorExit):
    """Unwinds main.py after a reset. As a GeneratorExit, it ends a coroutine quietly too."""


class Program(Protocol):
    """The user's main.py, as the Pico needs to know it."""

    def start(self, run_main: bool) -> None: ...
    def stop(self) -> None: ...
    def report(self, error: BaseException) -> None: ...


class Pico(Hardware):
    """Timer callbacks run while the main program sleeps, or the bench waits."""

    def __init__(self, board: Board, circuit: Circuit, clock: Clock) -> None:
        super().__init__(circuit, clock)
        self.ticks_offset_us = 0  # added to the ticks, so that a test can start near their wrap
        self.watchdog_resets = 0
        self.ctrl_c = False  # KeyboardInterrupt is raised when the running callback returns
        self.printed_in_background: list[str] = []
        self.globals: dict[str, Any] = {}
        self.main: Program | None = None
        self.flash = Flash()
        self.flash.chip.on_erase = self._erase_for_littlefs
        self.flash.install(build.data_files(board))
        self.installed = set(build.module_names(board))
        # PIO and DMA, which CEC uses as well as video
        self.video = _video_blocks() if board.spec.video or circuit.cec_ports else None
        if self.video and circuit.cec_ports:
            ports, has_video = circuit.cec_ports.values(), bool(board.spec.video)
            self.video.join_cec(ports, clock, lambda: self.sys_hz, has_video)
        self.registers = Registers(self, self.video_at)
        self.timers: dict[Timer, float] = {}
        self.machine = SimpleNamespace(
            **machine.classes(self),
            Timer=type("Timer", (Timer,), {"clock": clock, "running": self.timers}),
            WDT=self.registers.wdt,
            mem32=self.registers,
            disable_irq=self.disable_irq,
            enable_irq=self.enable_irq,
            freq=self.freq,
            lightsleep=self.lightsleep,
            reset=self.reset,
        )
        self.in_callback = False
        self._core = 0  # the core that is running the firmware's code
        self._scheduled: deque[tuple[Callable[[Any], object], object]] = deque()
        if (video := self.video) and board.spec.video:
            pairs = board.spec.video.pairs
            circuit.video_running = lambda: video.running and self.sys_hz == _DVI_HZ
            circuit.video_is_prbs7 = lambda: video.sends_prbs7(pairs)
        self.halt()

    def halt(self, reason: int = POWER_ON) -> None:
        """The first half of a hard reset: everything stops. boot() is the second half."""
        self.reset_blocks()
        self.registers.hard_reset(reason)
        self.flash.chip.powered = True
        self._stop_program(hard=True)
        self.circuit.hard_reset()

    def boot(self, raw_repl: bool = False) -> None:
        """A soft reset, or the end of a hard reset. A soft reset in the raw REPL skips main.py."""
        self._stop_program(hard=False)
        self.circuit.settle()
        self.loader.run(FIRMWARE / "boot.py", self.globals)
        if self.main:
            self.main.start(run_main=not raw_repl)

    def reset(self) -> None:
        """`machine.reset()`. Outside a callback, this returns once the Pico has booted again."""
        self._restart(FORCED)

    def _restart(self, reason: int) -> None:
        if self.in_callback:
            raise _Reset(reason)
        self.halt(reason)
        if self.main:  # otherwise a main.py that resets at once would stop time from passing
            self.clock.advance(1000 * BOOT_MS)
        self.boot()

    def _stop_program(self, hard: bool) -> None:
        if self.main:
            self.main.stop()
        self.timers.clear()
        self.irqs.clear()
        self.interrupts_on = True
        self._scheduled.clear()
        if self.uart:
            self.uart.deinit()
        self.globals = {}
        self.in_callback = False
        if self.video:
            self.video.reset(hard)
        micropython = SimpleNamespace(
            const=_same,
            native=_same,
            viper=_same,
            asm_thumb=asm_thumb,
            kbd_intr=_same,
            schedule=self._schedule,
            heap_lock=int,
            heap_unlock=int,
        )
        shims: dict[str, Any] = {"machine": self.machine, "time": self._time(), "os": self.flash.os}
        shims |= {"micropython": micropython, "gc": _Collector(), "framebuf": framebuf.MODULE}
        shims |= self.video.modules if self.video else absent.MODULES
        pio = vars(shims["rp2"]) if "rp2" in shims else {}
        shims["rp2"] = SimpleNamespace(
            **pio, Flash=lambda: BlockDevice(self.flash, self.run_ms, self.erase_sector)
        )
        shims["_thread"] = SimpleNamespace(get_ident=lambda: self._core + 1)
        shims["vfs"] = self.flash.vfs
        self.loader = Loader(shims, {"open": self.flash.open, "print": self._print}, self.installed)

    def _erase_for_littlefs(self) -> None:
        """littlefs erases through the block device that it was mounted on, if there is one."""
        if device := self.flash.mounts.get("/"):
            device.ioctl(BLOCK_ERASE, UNDER_WAY)
        else:
            self.erase_sector()

    def run_ms(self, ms: float, stride_ms: float = 0) -> None:
        """Let time pass, and run the timers and the watchdog.

        To skip a long time quickly, give `stride_ms`: timers then fire only that often, and the
        watchdog is treated as fed.
        """
        end = self.clock.now_us + round(1000 * ms)
        while True:
            if self._scheduled and not self.in_callback:
                self._run_callback(*self._scheduled.popleft())
            timer = min(self.timers, key=self.timers.__getitem__, default=None)
            due = self.timers[timer] if timer and not self.in_callback else end + 1
            bite = self.registers.watchdog_due_us
            if bite is not None and bite < min(due, end) and not stride_ms:
                self.clock.advance(bite - self.clock.now_us)
                self.watchdog_resets += 1
                self._restart(TIMED_OUT)
            elif timer and due <= end:
                self.clock.advance(due - self.clock.now_us)
                self._fire(timer, due, 1000 * stride_ms, end)
            else:
                self.clock.advance(end - self.clock.now_us)
                if stride_ms:
                    self.registers.feed_watchdog()
                return

    def run_to_event(self, limit_us: float, stride_ms: float = 0) -> None:
        """Let time pass up to the next timer or alarm, or for one stride."""
        now_us = self.clock.now_us
        if stride_ms:
            next_us = now_us + 1000 * stride_ms
        elif self._scheduled:
            next_us = now_us
        else:
            next_us = min([self.clock.next_alarm_us(), *self.timers.values()])
        self.run_ms(max(1, min(next_us, limit_us) - now_us) / 1000, stride_ms)

    def interrupt(self, handler: Callable[[Any], object], argument: object) -> None:
        if len(self._scheduled) < _QUEUE:
            self._scheduled.append((handler, argument))

    def _fire(self, timer: Timer, due: float, stride_us: float, end: float) -> None:
        # Calls that fell due while the CPU was busy wait in a queue, and the rest are lost.
        earliest = self.clock.now_us - _QUEUE * timer.period_us
        self.timers[timer] = max(due + timer.period_us, min(due + stride_us, end), earliest)
        if not timer.repeats:
            timer.deinit()
        self.call_back(timer)

    def call_back(self, timer: Timer) -> None:
        """Run a timer's callback now, as the scheduler may between any two lines."""
        if not self.in_callback:
            self._run_callback(timer.callback, timer)

    def _schedule(self, callback: Callable[[Any], object], argument: object) -> None:
        if not self.in_callback:
            self._run_callback(callback, argument)
        elif len(self._scheduled) < _QUEUE:
            self._scheduled.append((callback, argument))
        else:
            raise RuntimeError("schedule queue full")

    def _run_callback(self, callback: Callable[[Any], object], argument: object) -> None:
        """Run a callback, and then any that it scheduled. Callbacks never interrupt each other."""
        self.in_callback = True
        try:
            callback(argument)
            while self._scheduled:
                callback, argument = self._scheduled.popleft()
                callback(argument)
        except _Reset as reset:
            self.in_callback = False
            self._restart(reset.reason)
        except Exception as error:
            if not self.main:
                raise
            self.main.report(error)  # MicroPython prints the error, and goes on
        finally:
            self.in_callback = False
        if self.ctrl_c:
            self.ctrl_c = False
            raise KeyboardInterrupt

    def freq(self, hz: int | None = None, peri_hz: int = USB_HZ) -> int | None:
        if hz is None:
            return self.sys_hz
        self.set_clocks(hz, peri_hz)
        if hz > 200_000_000 and self.video and self.video.core_volts <= 1.15:
            self.circuit.violations.append(
                "the RP2040 was overclocked before its voltage was raised"
            )
        return None

    def lightsleep(self, ms: int) -> None:
        """A timer's interrupt ends the sleep early. The clocks are left at the SDK's defaults."""
        if ms <= 1:
            self.run_ms(ms)
            return
        now_us = self.clock.now_us
        self.clock.advance(max(0, min([now_us + 1000 * ms, *self.timers.values()]) - now_us))
        self.restart_clocks()

    def on_second_core(self, function: Callable[[], object]) -> object:
        """Call a function as a thread would. With no GIL, that can be in the middle of a poll."""
        self._core = 1
        try:
            return function()
        finally:
            self._core = 0

    def start_radio(self) -> bool:
        return self.video.start_radio() if self.video else True

    def video_at(self, address: int) -> "VideoBlocks":
        if not (self.video and self.video.handles(address)):
            raise NotImplementedError(f"mem32[{address:#x}] is not simulated")
        return self.video

    def _print(self, *words: object, **options: Any) -> None:
        if self.in_callback:
            self.printed_in_background.append(" ".join(map(str, words)))
        else:
            print(*words, **options)

    def _time(self) -> SimpleNamespace:
        def ticks_ms() -> int:
            return (self.clock.read_us() + self.ticks_offset_us) // 1000 % TICKS_PERIOD

        def ticks_us() -> int:
            return (self.clock.read_us() + self.ticks_offset_us) % TICKS_PERIOD

        def ticks_diff(later: int, earlier: int) -> int:
            return (later - earlier + _HALF_PERIOD) % TICKS_PERIOD - _HALF_PERIOD

        def ticks_add(start: int, delta: int) -> int:
            if not -_HALF_PERIOD < delta < _HALF_PERIOD:
                raise OverflowError("ticks interval overflow")
            return (start + delta) % TICKS_PERIOD

        return SimpleNamespace(
            ticks_ms=ticks_ms,
            ticks_us=ticks_us,
            ticks_diff=ticks_diff,
            ticks_add=ticks_add,
            sleep=lambda seconds: self.run_ms(1000 * seconds),
            sleep_ms=self.run_ms,
            sleep_us=lambda us: self.clock.advance(max(us, STATEMENT_US)),  # it runs no callback
        )


class _Collector:
    """`gc`. CPython's own collector is left alone."""

    def __init__(self) -> None:
        self._enabled = True

    def enable(self) -> None:
        self._enabled = True

    def disable(self) -> None:
        self._enabled = False

    def isenabled(self) -> bool:
        return self._enabled

    def collect(self) -> None:
        pass

    def mem_alloc(self) -> int:
        """The heap is not simulated. Tests on the interpreter and the emulator measure it."""
        return 0

    def mem_free(self) -> int:
        return 100_000

    def threshold(self, amount: int | None = None) -> int | None:
        return -1 if amount is None else None


def _same(value: Any) -> Any:
    return value


def _video_blocks() -> "VideoBlocks | None":
    try:
        from muxctl.sim.shims.rp2.blocks import VideoBlocks
    except ModuleNotFoundError:
        return None  # rp2040py is not installed; the bench reports that if the board needs it
    return VideoBlocks()
