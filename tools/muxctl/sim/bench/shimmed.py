"""A board on the bench, with the firmware running on CPython."""

import os
import weakref
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from muxctl import flash_room, main_file
from muxctl.board import Board, pins
from muxctl.deploy import room
from muxctl.errors import UserError
from muxctl.sim.bench import arguments, cec
from muxctl.sim.bench.i2c_device import Device, DeviceOnBus
from muxctl.sim.bench.rig import Rig
from muxctl.sim.chips.base import Addressable
from muxctl.sim.circuit.bus import Bus
from muxctl.sim.circuit.gpio import GPIOS
from muxctl.sim.clock import Clock
from muxctl.sim.equipment.display import DISPLAY_KINDS
from muxctl.sim.equipment.source import SOURCE_KINDS
from muxctl.sim.shims.pico import BOOT_MS, TICKS_PERIOD, Pico
from muxctl.sim.shims.program import Main

if TYPE_CHECKING:
    from PIL.Image import Image

HELP = f"""\
bench.plug(1, 3), bench.unplug(1)     sources; options: kind, bounce_ms, and those of set_source
    kind: {", ".join(SOURCE_KINDS)}
bench.set_source(1, awake=False)      change one that is plugged in
    {", ".join(arguments.SOURCE)}
bench.reboot(1, s=10)                 a source restarts: its 5 V stays on, and it forgets its EDID
bench.plug_display(2), bench.unplug_display(2)   options: kind, bounce_ms, and those of set_display
    kind: {", ".join(DISPLAY_KINDS)}
bench.set_display(2, on=False)        change one that is plugged in
    {", ".join(arguments.DISPLAY)}
bench.wait(ms=70), bench.wait(s=5), bench.skip(days=30)
bench.display(1).source, .blanks      what a display really shows; how often it lost its picture
bench.display(1).watching             as .source, but None if it is off or on another socket
bench.source(1).hpd, .edid, .mode     what a source really sees
bench.store(1).edid, .writes          an input's EDID store; .power_off() takes it away
{cec.HELP}
bench.press(1, ms=1200)               a button
bench.set_pin(22, False)              drive a spare GPIO, for a program; None lets go
bench.add_i2c_device(0x3C, device)    your own model, with write(data) and read(); options: sda, scl
bench.main.running, .error, .globals  the program that --main gave
bench.send(b"Status1.\\r")             the control port; returns the reply
bench.open_port(baud=9600)            open the control port as a controller does, with stray bytes
bench.soft_reset(), bench.hard_reset(), bench.power_cycle()
bench.erases                          how many flash sectors have been erased
bench.chip("mux").brown_out()         also .power_off(), .power_on(), .deaf = True
bench.bus.shorted = True              also .mute, .naks, .timeouts, .flip_in, .held_for, .mend()"""


class _Sw:
    """Stands for the firmware's `sw`, which is a new object after every reset."""

    def __init__(self, pico: Pico) -> None:
        self._pico = pico

    def __getattr__(self, name: str) -> Any:
        return getattr(self._pico.globals["sw"], name)

    def __dir__(self) -> Iterable[str]:
        return [name for name in dir(self._pico.globals["sw"]) if not name.startswith("_")]

    def __repr__(self) -> str:
        return repr(self._pico.globals["sw"])


class Bench(Rig):
    """Displays are plugged in to every output, unless `displays` says which.

    `main` is the path of a program: a file, or a folder that holds main.py. The program is copied
    to the simulated flash, and runs while time passes.
    """

    def __init__(
        self,
        board: Board,
        sources: Iterable[int] = (),
        displays: Iterable[int] | None = None,
        boot: bool = True,
        main: str | os.PathLike[str] | None = None,
    ) -> None:
        if not isinstance(main, str | os.PathLike | None):
            raise ValueError(f"main must be the path of a program, not {main!r}")
        self.clock = Clock()
        super().__init__(board, self.clock)
        self.pico = Pico(board, self.circuit, self.clock)
        if board.spec.video and not self.pico.video:
            raise UserError("simulating a board with video needs the extra tmdsmux[emulator]")
        self.sw: Any = _Sw(self.pico)
        self.main: Main | None = None
        if main is not None:
            self._install(Path(main))
            self.main = self.pico.main = Main(self.pico)
            weakref.finalize(self, self.main.stop)
        self._spare_pins: dict[int, bool | None] = {}
        self._erases_to_install = self.pico.flash.chip.erases
        self.plug(*arguments.several("sources", sources))
        displays = self.circuit.displays if displays is None else displays
        self.plug_display(*arguments.several("displays", displays))
        if boot:
            self.pico.boot()

    def __repr__(self) -> str:
        return f"<bench with {self.board.spec.name!r}: try bench.help()>"

    def help(self) -> None:
        print(HELP)

    @property
    def erases(self) -> int:
        """How many flash sectors have been erased since the firmware was installed."""
        return self.pico.flash.chip.erases - self._erases_to_install

    def close(self) -> None:
        """Stop the Pico, and free a program's thread and sockets at once."""
        self.pico.halt()

    def _install(self, program: Path) -> None:
        files = main_file.files(program)
        # Working out the room means compiling the firmware, and every board has this much.
        if flash_room.blocks_for(files) > room.USER_BLOCKS:
            room.refuse_unless_it_fits(self.board, files)
        try:
            self.pico.flash.install(files)
        except OSError as error:
            raise UserError(
                f"{program}: it cannot be copied to the flash: {os.strerror(error.args[0])}"
            ) from None

    def _run_ms(self, ms: float) -> None:
        (self.main or self.pico).run_ms(ms)

    def check(self) -> None:
        printed = self.pico.printed_in_background
        self.circuit.violations += [f"printed from the background: {text}" for text in printed]
        printed.clear()
        super().check()

    def skip(self, days: float = 0, s: float = 0) -> None:
        """Let a long time pass quickly. The firmware is polled only about a thousand times."""
        ms = arguments.duration_ms(days=days, s=s)
        (self.main or self.pico).run_ms(ms, stride_ms=min(ms / 1000, 3_600_000))
        self.check()

    def start_ticks_before_wrap(self, ms: int) -> None:
        """A hard reset, after which ticks_ms() wraps in `ms`."""
        arguments.number("ms", ms, 0, TICKS_PERIOD, whole=True)
        self.pico.ticks_offset_us = 1000 * (TICKS_PERIOD - ms) - self.clock.now_us
        self.hard_reset()

    def set_pin(self, gpio: int, level: bool | None) -> None:
        """Drive a GPIO that the board leaves spare, as a program's own button or sensor would."""
        levels = self._spare_pins
        arguments.number("gpio", gpio, GPIOS[0], GPIOS[-1], whole=True)
        if level not in (False, True, None):
            raise ValueError(f"level must be True, False or None, not {level!r}")
        if gpio not in levels and self.circuit.net(gpio).outside:
            raise ValueError(f"GP{gpio} is not spare: the board drives it")
        levels[gpio] = None if level is None else bool(level)
        self.circuit.connect(gpio, lambda: levels[gpio])
        self._moved()

    def add_i2c_device(
        self, address: int, device: Device, sda: int | None = None, scl: int | None = None
    ) -> None:
        """Put a model of your own on the switch's I2C bus, or on the spare GPIOs `sda` and `scl`.

        device.write(data) is given each transfer's bytes, and device.read() returns each reply.
        """
        arguments.number("address", address, 0x08, 0x77, whole=True)
        if not all(callable(getattr(device, name, None)) for name in ("write", "read")):
            raise ValueError(f"device must have write(data) and read(), and {device!r:.60} has not")
        bus = self._i2c_bus(sda, scl)
        if address in bus.targets or address in bus.switched:
            raise ValueError(f"address {address:#04x} is taken on that bus")
        bus.targets[address] = DeviceOnBus(device)

    def _i2c_bus(self, sda: int | None, scl: int | None) -> Bus:
        own = self.board.spec.i2c
        if own and (sda, scl) in ((None, None), (own.sda, own.scl)):
            return self.bus
        if sda is None or scl is None or sda == scl:
            raise ValueError("sda and scl must name two spare GPIOs for the device")
        in_use = [use.pin for use in pins.uses(self.board.spec)]
        for name, gpio in (("sda", sda), ("scl", scl)):
            if arguments.number(name, gpio, GPIOS[0], GPIOS[-1], whole=True) in in_use:
                raise ValueError(f"GP{gpio} is not spare: the board file uses it")
        return self.pico.spare_buses.setdefault((sda, scl), Bus())

    def open_port(self, baud: int = 9600, stray: bytes = b"\0\xff") -> None:
        """Open the controller's end of the control port. The line's glitch arrives as `stray`."""
        stray = arguments.data("stray", stray)
        self.pico.serial.baud = arguments.number("baud", baud, 50, 3_000_000, whole=True)
        self.pico.serial.received.clear()
        self.pico.uart_send(stray)

    def send(self, data: bytes | str, wait_ms: float = 100) -> bytes:
        """Send to the control port, and return what has come back `wait_ms` after the last byte."""
        if isinstance(data, list | tuple):
            data = bytes(arguments.number("a byte", byte, 0, 255, whole=True) for byte in data)
        data = data.encode() if isinstance(data, str) else arguments.data("data", data)
        arguments.duration_ms(wait_ms=wait_ms)
        self.pico.uart_send(data)
        self.wait(ms=wait_ms + 10_000 / self.pico.serial.baud * len(data))
        reply, self.pico.uart_received[:] = bytes(self.pico.uart_received), b""
        return reply

    def screenshot(self) -> "Image":
        """The next whole frame of the RP2040's own video, decoded from its pins."""
        if not (self.pico.video and self.board.spec.video):
            raise ValueError("this board has no video")
        return self.pico.video.screenshot(self.board.spec.video.pairs)

    def soft_reset(self) -> None:
        """Ctrl-D at the Pico's REPL."""
        self.pico.boot()
        self.check()

    def hard_reset(self, boot_ms: float = BOOT_MS) -> None:
        """Reset the RP2040 alone. Its pins float for `boot_ms`."""
        arguments.duration_ms(boot_ms=boot_ms)
        self.pico.halt()
        self.clock.advance(1000 * boot_ms)
        self.soft_reset()

    def power_cycle(self) -> None:
        chips = [chip for chip in self.circuit.chips.values() if isinstance(chip, Addressable)]
        fitted = [chip for chip in chips if chip.powered]
        self.pico.halt()
        for chip in fitted:
            chip.power_off()
        self.clock.advance(1_000_000)
        for chip in fitted:
            chip.power_on()
            chip.disturbed = False  # the firmware knows what to expect of a cold start
        self.hard_reset()
