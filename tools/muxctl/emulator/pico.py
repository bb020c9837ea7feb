"""A Raspberry Pi Pico that runs a real MicroPython image, in simulated time."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from muxctl.emulator.chip import Microcontroller
from muxctl.emulator.console import Console
from muxctl.emulator.i2c import Target
from muxctl.emulator.pins import PinCallback
from muxctl.emulator.serial_port import SerialPort
from muxctl.emulator.soft_i2c import SoftI2CDecoder
from muxctl.uf2 import flash_sectors

_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
_TIMEOUT_MS = 5000


class RemoteError(Exception):
    """Code on the Pico raised. The message is its traceback; ``output`` is what it had printed."""

    def __init__(self, traceback: str, output: str = "") -> None:
        super().__init__(traceback)
        self.output = output


class EmulatedPico:
    """The CPU runs only within a call, and the same calls always give the same run.

    ``files`` make up a new file system; without them the image is flashed as it is. A call that
    waits for the REPL raises TimeoutError after ``timeout_ms`` of simulated time, and
    ConnectionResetError if the chip resets before it answers. With a ``slowdown`` of 3, every
    instruction takes three times as long, while timers and wires keep their true speed.
    """

    def __init__(
        self, image: Path, files: Mapping[str, bytes] | None = None, slowdown: float = 1
    ) -> None:
        if slowdown <= 0:
            raise ValueError(f"slowdown must be more than 0, not {slowdown}")
        self._chip = Microcontroller(flash_sectors(image, files), slowdown)
        self.mcu = self._chip.rp2040
        self._console = Console(self.mcu.usb_ctrl, on_change=self._chip.check)
        self._port = SerialPort(self._console, self.run_ms)
        self.serial_received = self._console.received
        self.uart_received = self._chip.uart.received

    @property
    def now_us(self) -> float:
        """Simulated time since power-on. It runs on through resets."""
        return self._chip.clock.micros

    @property
    def busy_us(self) -> float:
        """How much of ``now_us`` the CPU was awake. Waiting for the flash counts as awake."""
        return self._chip.busy_us

    @property
    def resets(self) -> int:
        """How often the watchdog has reset the chip. ``machine.reset()`` uses it too."""
        return self._chip.watchdog_resets

    @property
    def sys_hz(self) -> float:
        """The system clock that the firmware has set. I2C follows it, and the CPU does not."""
        return self._chip.pll.hz

    def run_ms(self, ms: float) -> None:
        self._chip.run(self.now_us + ms * 1000)

    def at(self, us: float, callback: Callable[[], object]) -> None:
        """Call back when ``now_us`` reaches ``us``. The callback must not run the CPU."""
        alarm = self._chip.clock.create_alarm(callback)  # type: ignore[arg-type]
        alarm.schedule(max(0, us - self.now_us) * 1000)

    def boot(self, *, timeout_ms: float = _TIMEOUT_MS) -> None:
        """Run until the REPL answers, and leave it in raw mode."""
        self._enter_raw_repl(self.now_us + timeout_ms * 1000)

    def exec(self, code: str, *, timeout_ms: float = _TIMEOUT_MS) -> str:
        """Run code in the REPL's globals, booting first if need be, and return what it printed.

        Lines end in a bare newline. After a TimeoutError the code is still running.
        """
        deadline_us = self.now_us + timeout_ms * 1000
        self._enter_raw_repl(deadline_us)
        # Without the newline, empty code would be a soft reset.
        reply = self._ask(
            code.encode() + b"\n\x04",
            lambda reply: reply.endswith(b"\x04>") and reply.count(b"\x04") >= 2,
            deadline_us,
        )
        text = reply.partition(b"OK")[2].decode(errors="replace").replace("\r\n", "\n")
        output, traceback, _ = text.rsplit("\x04", 2)
        if traceback:
            raise RemoteError(traceback, output)
        return output

    def start(self, code: str) -> None:
        """Give code to the raw REPL and do not wait. This also works as an ``at`` callback."""
        self._console.send(code.encode() + b"\n\x04")

    def interrupt(self) -> None:
        """Type Ctrl-C. It arrives once the CPU runs, so this also works as an ``at`` callback."""
        self._console.send(b"\x03")

    def soft_reset(self, *, timeout_ms: float = _TIMEOUT_MS) -> None:
        """Soft-reset into the raw REPL, as mpremote does: boot.py runs and main.py does not."""
        deadline_us = self.now_us + timeout_ms * 1000
        self._chip.run(deadline_us, lambda: self._console.connected)
        self._console.send(b"\r\x03")
        self._enter_raw_repl(deadline_us)
        self._ask(b"\x04", lambda reply: _RAW_PROMPT in reply, deadline_us)

    def hard_reset(self) -> None:
        """Pulse the RUN pin. Flash is kept, and the CPU has not yet run when this returns."""
        self._chip.reset(by_watchdog=False)

    def copy_uf2(self, uf2: Path) -> None:
        """Hold BOOTSEL through a reset, and copy a file to the drive. The CPU has not yet run."""
        self._chip.copy_from_bootloader(flash_sectors(uf2, None))

    def hold_pio0(self) -> None:
        """From now on only a Probe moves PIO0. Video is too slow to emulate all the time."""
        self._chip.hold_pio0()

    def on_pin(self, callback: PinCallback) -> None:
        """Call ``callback(pin, level, pull)`` whenever the RP2040 changes what it does to a pin.

        ``level`` is None for an input, and ``pull`` is None for an output or no pull. Every pin
        starts as an input with a pull-down, and returns to that at a hard reset.
        """
        self._chip.pins.callbacks.append(callback)

    def set_pin(self, pin: int, level: bool | None) -> None:
        """Set what a pin reads while the RP2040 does not drive it. None leaves it to its pull."""
        self._chip.pins.set(pin, level)

    def uart_send(self, data: bytes) -> None:
        """Queue bytes for UART0, which arrive at the baud rate that UART0 is set to."""
        self._chip.uart.send(data)

    @property
    def uart_baud(self) -> float:
        """The rate that UART0's clock and divider give."""
        return self._chip.uart.baud

    def on_flash(self, callback: Callable[[str], object]) -> None:
        """Call back with "erase" for each sector erased, and "program" for each page written."""
        self._chip.flash.callbacks.append(callback)

    def set_erase_ms(self, ms: float) -> None:
        """Change how long the flash takes to erase a sector, from the typical 45 ms."""
        self._chip.flash.erase_ms = ms

    def on_watchdog_feed(self, callback: Callable[[float], object]) -> None:
        """Whenever a running watchdog is fed or stopped, give the seconds that it ran unfed."""
        self._chip.watchdog.callbacks.append(callback)

    def attach_i2c(self, block: int, target: Target) -> None:
        """Put a target on a hardware I2C block.

        MicroPython bit-bangs ``scan()`` and empty writes. For those, and for bus recovery, give
        the same target to ``attach_gpio_i2c`` too.
        """
        self._chip.i2c[block].target = target

    def i2c_hz(self, block: int) -> float:
        """The SCL rate of a hardware I2C block."""
        return self._chip.i2c[block].hz

    def attach_gpio_i2c(self, sda: int, scl: int, target: Target) -> None:
        """Put a target on two pins, which have pull-ups unless ``set_pin`` says otherwise."""
        SoftI2CDecoder(self._chip.pins, sda, scl, target)

    @contextmanager
    def serial_port(self) -> Iterator[str]:
        """Boot, then run in the background with the USB serial port on a pseudo-terminal."""
        self._chip.run(self.now_us + _TIMEOUT_MS * 1000, lambda: self._console.connected)
        with self._port.opened() as path:
            yield path

    def paused(self) -> AbstractContextManager[None]:
        """Hold the background thread, so that the caller can use this object and the models."""
        return self._port.paused()

    def _enter_raw_repl(self, deadline_us: float) -> None:
        while True:
            self._chip.run(deadline_us, lambda: self._console.connected)
            with suppress(ConnectionResetError):
                self._ask(b"\r\x01", lambda reply: reply.endswith(_RAW_PROMPT), deadline_us)
                return

    def _ask(self, data: bytes, whole: Callable[[bytes], bool], deadline_us: float) -> bytes:
        """Send ``data``, and run until ``whole(reply)`` says that the reply is complete."""
        start, resets = len(self.serial_received), self._console.resets

        def reply() -> bytes:
            return bytes(self.serial_received[start:])

        self._console.send(data)
        if not self._chip.run(
            deadline_us, lambda: self._console.resets != resets or whole(reply())
        ):
            raise TimeoutError(f"the REPL did not answer in time; it last sent {reply()[-200:]!r}")
        if self._console.resets != resets:
            raise ConnectionResetError("the Pico reset before the REPL answered")
        return reply()
