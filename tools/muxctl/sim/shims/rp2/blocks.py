"""PIO and DMA, for video and CEC: the `rp2` shim, and its connection to the board's pins."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from types import SimpleNamespace
from typing import Any
from weakref import WeakValueDictionary

from PIL import Image
from rp2040py.gpio_pin import GPIOPinState

from muxctl.sim.circuit.cec_port import CecPort
from muxctl.sim.clock import Time
from muxctl.sim.equipment.dvi.probe import Pairs, Probe, SignalError
from muxctl.sim.equipment.dvi.receiver import Receiver, is_prbs7
from muxctl.sim.shims.rp2 import assembler, dma, pio
from muxctl.sim.shims.rp2.chip import PIO_BASES, VREG, Peripherals
from muxctl.sim.shims.rp2.paced import feed_input
from muxctl.sim.shims.rp2.radio import Radio

_DRIVEN = {GPIOPinState.LOW: False, GPIOPinState.HIGH: True}


class VideoBlocks:
    """One RP2040's PIO and DMA. Video's PIO block runs only while something looks at its pins."""

    def __init__(self) -> None:
        self.chip = chip = Peripherals()
        self.radio: Radio | None = None
        # The last answer of sends_prbs7(), after the state of the chip for which it holds
        self._prbs7: tuple[object, bool] = (None, False)

        class PIO(pio.PIO):
            _chip, _used, _starts, _owners = chip, [0, 0], [0] * 8, dict[int, str]()

        class StateMachine(pio.StateMachine):
            _pio = PIO

        class DMA(dma.DMA):
            __slots__ = ()
            _chip, _claimed = chip, WeakValueDictionary()

        self._pio, self._dma = PIO, DMA
        self.modules: dict[str, Any] = {
            "rp2": SimpleNamespace(
                PIO=PIO,
                StateMachine=StateMachine,
                DMA=DMA,
                asm_pio=assembler.asm_pio,
                PIOASMError=assembler.PIOASMError,
            ),
            "uctypes": SimpleNamespace(addressof=chip.memory.address_of),
        }

    def join_cec(
        self, ports: Iterable[CecPort], time: Time, sys_hz: Callable[[], float], has_video: bool
    ) -> None:
        """Run the PIO blocks that CEC may use in simulated time, with these wires on their pins."""
        paced = [self.chip.pace(block, time, sys_hz) for block in ((1,) if has_video else (0, 1))]
        for port in ports:
            gpio = self.chip.gpio[port.pin]
            self.chip.inputs.append(port.pin)
            gpio.add_listener(partial(_drive, port))
            port.on_level.append(partial(feed_input, paced, gpio.set_input_value))

    def start_radio(self) -> bool:
        """Start a Pico W's radio, unless it is running. Returns whether it now runs."""
        with suppress(OSError):
            self.radio = self.radio or Radio(self._pio, self._dma)
        return self.radio is not None

    def handles(self, address: int) -> bool:
        """Whether a ``machine.mem32`` address is in PIO, DMA, IO_BANK0, PADS_BANK0 or VREG."""
        return self.chip.handles(address)

    def read32(self, address: int) -> int:
        return self.chip.read_uint32(address)

    def write32(self, address: int, value: int) -> None:
        self.chip.store(address, value)

    def reset(self, hard: bool) -> None:
        """Stop and free PIO and DMA. Only a hard reset floats the pins, restores 1.10 V and
        stops the radio."""
        self._pio._owners.clear()
        for number, base in enumerate(PIO_BASES):
            self.chip.store(base, 0)
            self._pio(number).remove_program()
        self.radio = None if hard else self.radio
        if self.radio:
            self.radio.outlast_a_soft_reset()
        for channel in list(self._dma._claimed.values()):
            if not (self.radio and channel in self.radio.channels):
                channel.ctrl = 0
                channel.active(False)
                channel.close()
        if hard:
            self.chip.power_on()

    @property
    def running(self) -> bool:
        """Whether video's state machines are enabled."""
        return not self.chip.pio[0].stopped

    @property
    def in_use(self) -> tuple[int, int]:
        """How many DMA channels and PIO instructions are claimed."""
        return len(self._dma._claimed), sum(mask.bit_count() for mask in self._pio._used)

    @property
    def core_volts(self) -> float:
        """From VREG.VSEL: 0 to 5 give 0.80 V, and each further step adds 50 mV."""
        return (55 + 5 * max(self.read32(VREG) >> 4 & 0xF, 5)) / 100

    def probe(self, pairs: Pairs) -> Probe:
        self.chip.memory.collect()
        return Probe(self.chip, pairs)

    def screenshot(self, pairs: Pairs) -> Image.Image:
        """The next whole frame on the pins, or SignalError. ``.save("x.png")`` writes a PNG."""
        return Receiver(self.probe(pairs)).frame().image

    def sends_prbs7(self, pairs: Pairs) -> bool:
        """Whether the pins carry PRBS7. The answer is cached until a register is next written."""
        question = (self.chip.writes, repr(pairs))
        if question != self._prbs7[0]:
            try:
                self._prbs7 = (question, is_prbs7(self.probe(pairs)))
            except SignalError:
                self._prbs7 = (question, False)
        return self._prbs7[1]


def _drive(port: CecPort, state: GPIOPinState, _before: GPIOPinState) -> None:
    port.drive(_DRIVEN.get(state))
