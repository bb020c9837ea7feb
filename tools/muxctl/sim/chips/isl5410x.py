"""ISL54100, ISL54101 and ISL54102, with or without I2C."""

import random
from functools import partial

from muxctl.board.spec import ChipSpec
from muxctl.sim.chips.base import Addressable, Wiring
from muxctl.sim.signal import Signal

_POWER_ON = {2: 0x0C, 3: 0x12, 4: 0, 5: 0, 6: 0, 7: 0xCC, 8: 0xCC, 9: 0, 0x10: 0x10}
_MAX_MHZ = 165  # the highest clock that the datasheet guarantees
_WARM_UP_US = 240e6  # from power-on or power-down; the datasheet gives no time
_COUNTERS = (0x0A, 0x0B, 0x0C)  # the PRBS7 error counters
_WEAK_CABLE_M = 10  # common-mode detection misses "small signal swings"; the length is our guess


class ISL5410x(Addressable):
    def __init__(self, spec: ChipSpec, circuit: Wiring) -> None:
        super().__init__(spec, circuit)
        self._random = random.Random(spec.name)
        self._pd, self._reset_pin, self._auto = map(self.net, ("pd", "reset", "auto_ch_sel"))
        self._select = (self.net("ch_sel0"), self.net("ch_sel1"))
        self._drives_select = not spec.part.name.endswith("A")
        # The picture is right only if bits 2 and 3 of register 0x05 undo the PCB's swapped pairs.
        asked = [bool(spec.settings.get(key)) for key in ("invert_polarity", "reverse_lanes")]
        self._layout = asked[0] << 2 | asked[1] << 3
        self._activity = 0
        self._activity_as_of = -1  # the circuit's count of changes when _activity was cached
        for channel, pin in enumerate(spec.pin_lists.get("activity", [])):
            circuit.net(pin).outside = partial(self._is_active, channel)

    def _reset(self) -> None:
        self.registers = dict(_POWER_ON)
        self.trimmed = True  # "Calibration is automatically done after power-on"
        self.trimmed_warm = False  # which the datasheet recommends
        self._cold_us = self.circuit.time.now_us
        self._trim_since_us: float | None = None
        self._counters = [0, 0, 0]
        self._errors_per_us = 0.0
        self._counted_us = self.circuit.time.now_us
        self._pointer = 0
        self._addressed = False

    def _bit(self, register: int, bit: int) -> bool:
        return bool(self.registers[register] >> bit & 1)

    @property
    def asleep(self) -> bool:
        return not self.powered or self._pd.held or bool(self.registers[2] & 0x20)

    @property
    def channel(self) -> int:
        """The selected channel, counted from 0. See Table 1 and register 0x02."""
        by_pins = self._bit(2, 3)
        if self._auto.held if by_pins else self._bit(2, 2):
            activity = self.activity()
            return next((channel for channel in range(4) if activity >> channel & 1), 0)
        return self._select[0].held + 2 * self._select[1].held if by_pins else self.registers[2] % 4

    def equalizer_db(self, channel: int) -> float:
        return 1 + 0.8 * (self.registers[7 + channel // 2] >> 4 * (channel % 2) & 0xF)

    def _is_active(self, channel: int) -> bool:
        return bool(self.activity() >> channel & 1)

    def activity(self) -> int:
        """Register 0x01: a bit for each channel on which the chip detects a signal."""
        if self._activity_as_of != self.circuit.changes or self.circuit.has_video:
            self._activity_as_of, self._activity = self.circuit.changes, self._detect()
        return self._activity

    def _detect(self) -> int:
        if self.asleep or self._bit(3, 0):
            return 0
        bits = 0
        for channel, inlet in enumerate(self.inlets):
            signal = inlet.signal()
            if self._bit(3, 4):
                bits |= (signal is not None and signal.cable_m < _WEAK_CABLE_M) << channel
            else:  # with no hysteresis, an empty channel chatters
                bits |= (signal is not None or not self._bit(3, 5)) << channel
        return bits

    def drives(self, out: int) -> bool:
        return not self.asleep and self.registers[5] % 4 != 3

    def _received(self) -> Signal | None:
        channel = self.channel
        signal = self.inlets[channel].signal() if channel < len(self.inlets) else None
        return signal and signal.regenerated(self.equalizer_db(channel), _MAX_MHZ)

    def tmds(self, out: int) -> Signal | None:
        signal = None if self.registers[5] % 4 else self._received()
        if not signal:
            return None
        # The datasheet does not say what a trim does to a picture, so the worst is assumed.
        if self.registers[5] & 0b1100 != self._layout or self._bit(3, 7):
            return signal._replace(content="garbage")
        if pattern := self.registers[9] % 4:
            return signal._replace(content=("prbs7", "low", "high")[pattern - 1], ber=0)
        return signal

    def port_behind(self, out: int, line: str) -> int | None:
        """The chip switches no 5 V, HPD or DDC. Beside a TMDS442 it has one input in use, and
        that input's lines bypass the chip."""
        return next((n for n, inlet in enumerate(self.inlets, 1) if inlet.used), None)

    def settle(self) -> None:
        if self._reset_pin.held:
            self._reset()
        if self._pd.held:
            early = self.circuit.time.now_us - self.powered_us < 100_000
            self.rule(not early, "PD is high within 100 ms of power-up")
        if self.asleep:
            self.trimmed, self._trim_since_us = False, None
        if self.asleep or not self.trimmed:
            self.trimmed_warm, self._cold_us = False, self.circuit.time.now_us
        if self._drives_select and (self._auto.held or not self._bit(2, 3)):
            for bit, net in enumerate(self._select):
                if net.driven is not None:
                    self.rule(
                        False,
                        f"it drives ch_sel{bit} in auto and software mode, and so does the board",
                    )
        if self._errors_per_us or self.registers[9] & 0b100:
            self._count()

    def _count(self) -> None:
        """Add the errors since the last call to the counters, and work out the new error rate."""
        now = self.circuit.time.now_us
        if self._errors_per_us:
            expected = self._errors_per_us * (now - self._counted_us)
            found = [int(expected + self._random.random()) for _ in self._counters]
            self._counters = [min(255, a + b) for a, b in zip(self._counters, found, strict=True)]
        self._counted_us, self._errors_per_us = now, 0
        if self._bit(9, 2):
            signal = None if self.asleep else self._received()
            if signal:
                ber = signal.ber if self.circuit.content(signal) == "prbs7" else 0.5
                self._errors_per_us = ber * 10 * signal.clock_mhz

    def start(self, read: bool, repeated: bool) -> bool:
        self._addressed = False
        return self.powered and not self.deaf

    def write(self, byte: int) -> bool:
        if not self._addressed:
            self._pointer, self._addressed = byte, True
            return True
        register, self._pointer = self._pointer, self._pointer + 1
        self.rule(register in self.registers, f"register 0x{register:02X} cannot be written")
        if register in self.registers:
            self._count()
            was_driving = self.drives(1)
            self._store(register, byte)
            if self.drives(1) and not was_driving:
                self._check_ready()
            self.circuit.settle(commanded=True)
        return True

    def _store(self, register: int, byte: int) -> None:
        old, now = self.registers[register], self.circuit.time.now_us
        if register == 2:
            if byte & 0x10:
                self._reset()
                return
            if old & 0x04 or byte & 0x04:  # the channel bits are read-only in auto mode
                byte = byte & ~3 | old & 3
            self.rule(byte % 4 < self.spec.part.inputs, f"it has no channel {'ABCD'[byte % 4]}")
        elif register == 3 and byte & ~old & 0x80:
            self._trim_since_us = now
        elif register == 3 and old & ~byte & 0x80 and self._trim_since_us is not None:
            self.trimmed = now - self._trim_since_us >= 1000
            self.trimmed_warm = self.trimmed and now - self._cold_us >= _WARM_UP_US
            self.rule(self.trimmed, "the recalibration bit was high for less than 1 ms")
        elif register == 9:
            direct = old % 4 == 3 and byte % 4 in (1, 2)
            self.rule(not direct, "it left the high-frequency pattern without normal mode between")
        elif register == 0x10:
            self.rule(byte >> 2 == 0b000100, "the reserved bits of register 0x10 are not 000100")
        self.registers[register] = byte

    def _check_ready(self) -> None:
        self.rule(self.trimmed, "its outputs came on with no recalibration after power-down")
        for channel, inlet in enumerate(self.inlets):
            if inlet.paralleled:
                self.rule(
                    self._bit(4, channel)
                    and self._bit(4, channel + 4)
                    and not self.registers[3] % 4,
                    "a paralleled input needs 100 ohms, and register 0x03 bits 0 and 1 clear",
                )

    def read(self) -> int:
        register, self._pointer = self._pointer, self._pointer + 1
        if register == 0:
            self._read_back()
            return 0x32
        if register == 1:
            return self.activity()
        if register in _COUNTERS:
            self.rule(self._bit(9, 2), "an error counter, which clears, was read outside a test")
            self._count()
            count, self._counters[register - 0x0A] = self._counters[register - 0x0A], 0
            return count
        if register not in self.registers:
            self.rule(False, f"there is no register 0x{register:02X}")
        if register == 2 and self._bit(2, 2):
            return self.registers[2] & ~3 | self.channel
        return self.registers.get(register, 0)

    def stop(self) -> None:
        self._addressed = False
