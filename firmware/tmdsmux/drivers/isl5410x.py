"""ISL54100, ISL54101, ISL54102 and their A versions, over I2C. Intersil datasheet FN6275.5.

    mux = ISL5410x(I2C(0, sda=4, scl=5), 0x30)
    mux.start()
    mux.set(channel="C", equalizer_c_db=5.8, output=True)

Registers are as in "Register Listing". The error counters clear when read, so only errors()
goes near them.
"""

from time import sleep_ms, sleep_us, ticks_diff, ticks_ms

from micropython import const

from tmdsmux.drivers.chip import OFF_ON, Chip, ChipError
from tmdsmux.drivers.i2c_registers import I2CRegisters
from tmdsmux.drivers.pin_registers import take_over

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from machine import I2C, Pin

    from tmdsmux.drivers.chip import Fields

_DEVICE_ID = const(0x00)
_ACTIVITY = const(0x01)
_SELECTION = const(0x02)
_INPUT_CONTROL = const(0x03)
_TERMINATION = const(0x04)
_OUTPUT_OPTIONS = const(0x05)
_DRIVE = const(0x06)
_EQUALIZATION_1 = const(0x07)
_EQUALIZATION_2 = const(0x08)
_TEST_PATTERN = const(0x09)
_ERROR_COUNTERS = const(0x0A)
_PLL_BANDWIDTH = const(0x10)

_CHANNEL = const(0b0_0_0_0_11)  # in _SELECTION
_AUTO = const(0b0_0_0_1_00)
_HARDWARE = const(0b0_0_1_0_00)
_RESET = const(0b0_1_0_0_00)
_POWER_DOWN = const(0b1_0_0_0_00)
_RECALIBRATE = const(0x80)  # in _INPUT_CONTROL
_TRISTATE = const(0b11)  # in _OUTPUT_OPTIONS
_PATTERN = const(0b11)  # in _TEST_PATTERN; all ones is the high-frequency toggle

_PD_WAIT_MS = const(100)  # "Pin Descriptions": PD stays low this long after power-up

_EQUALIZER_DB = tuple((10 + 8 * code) / 10 for code in range(16))


def _fields() -> Fields:
    fields: Fields = {
        "channel": (_SELECTION, 0, ("A", "B", "C", "D")),
        "select_by": (_SELECTION, 2, ("software", "priority", "pins", "pins")),
        "power_down": (_SELECTION, 5, OFF_ON),
        "tristate_unselected_clock": (_INPUT_CONTROL, 0, OFF_ON),  # also stops activity detection
        "tristate_unselected_data": (_INPUT_CONTROL, 1, OFF_ON),
        "tristate_selected_clock": (_INPUT_CONTROL, 2, OFF_ON),
        "tristate_selected_data": (_INPUT_CONTROL, 3, OFF_ON),
        # In one place, "Activity Detection" says that 1 means AC; the register table is right.
        "activity_mode": (_INPUT_CONTROL, 4, ("ac", "common_mode")),
        "hysteresis_mv": (_INPUT_CONTROL, 5, (0, 10, 0, 20)),
        "output": (_OUTPUT_OPTIONS, 0, (True, "data_only", "clock_only", False)),
        "invert_polarity": (_OUTPUT_OPTIONS, 2, OFF_ON),
        "reverse_lanes": (_OUTPUT_OPTIONS, 3, OFF_ON),
        "drive_ma": (_DRIVE, 0, tuple(10 + code / 8 for code in range(16))),
        "pre_emphasis_ma": (_DRIVE, 4, tuple(code / 8 for code in range(16))),
        "pattern": (_TEST_PATTERN, 0, (None, "prbs7", "low", "high")),
        "count_errors": (_TEST_PATTERN, 2, OFF_ON),
        "pll_khz": (_PLL_BANDWIDTH, 0, (4000, 2000, 1000, 500)),
    }
    for i, channel in enumerate("abcd"):
        fields[f"data_{channel}_ohms"] = (_TERMINATION, i, (50, 100))
        fields[f"clock_{channel}_ohms"] = (_TERMINATION, 4 + i, (50, 100))
        fields[f"equalizer_{channel}_db"] = (_EQUALIZATION_1 + i // 2, i % 2 * 4, _EQUALIZER_DB)
    return fields


class ISL5410x(Chip):
    """`channels` is 4, 1 or 2 for the ISL54100, 101 or 102: the ID register cannot tell.

    `pd` and `reset` are the Pins on PD and RESET, where those are wired.
    """

    FIELDS = _fields()
    WRITABLE = {
        _SELECTION: _POWER_DOWN | _HARDWARE | _AUTO | _CHANNEL,
        _INPUT_CONTROL: 0xFF,
        _TERMINATION: 0xFF,
        _OUTPUT_OPTIONS: 0x0F,
        _DRIVE: 0xFF,
        _EQUALIZATION_1: 0xFF,
        _EQUALIZATION_2: 0xFF,
        _TEST_PATTERN: 0x07,
        _PLL_BANDWIDTH: 0xFF,
    }
    # _INPUT_CONTROL (0x62) and _PLL_BANDWIDTH (0x12) get the datasheet's recommended values, which
    # are not their power-on values.
    IDLE = bytes((0, 0, 0x00, 0x62, 0x00, _TRISTATE, 0x00, 0xCC, 0xCC, 0, 0, 0, 0, 0, 0, 0, 0x12))

    def __init__(
        self,
        i2c: I2C,
        address: int = 0,
        channels: int = 4,
        pd: Pin | None = None,
        reset: Pin | None = None,
    ) -> None:
        if not 0 <= address <= 0x7F or channels not in (1, 2, 4):
            raise ValueError("an ISL5410x has an address from 0 to 0x7F, and 1, 2 or 4 channels")
        part = {4: "ISL54100", 1: "ISL54101", 2: "ISL54102"}[channels]
        super().__init__(I2CRegisters(part, i2c, address))
        self._burst = bytearray(3)
        self._channels = channels
        self._pd = pd
        self._reset = reset
        self._made = ticks_ms()
        self._untrimmed = True  # the chip may have just left power-down, and need recalibrating
        self._woken = pd is not None and take_over(pd, 0)  # PD was high until now
        if reset is not None:
            take_over(reset, 0)

    def start(self) -> None:
        """Apply the recommended values and software selection, with the outputs off."""
        self.refresh()
        self.wanted[:] = self.idle
        self.release()
        self.commit()

    def set(self, **fields: Any) -> None:
        if "channel" in fields and (fields.get("select_by") or self.get("select_by")) != "software":
            raise ValueError(f"{self.label}: channel needs select_by='software', as start() sets")
        super().set(**fields)

    def revision(self) -> int:
        """The silicon revision. This is also the probe: I2C.scan() skips the default address."""
        found = self.read(_DEVICE_ID)
        if found >> 4 != 3:
            raise ChipError(f"{self.label}: register 0x00 holds 0x{found:02X}, not an ISL5410x ID")
        return found & 0x0F

    def active(self) -> list[str]:
        """The channels that have a clock."""
        bits = self.read(_ACTIVITY)
        return ["ABCD"[i] for i in range(self._channels) if bits >> i & 1]

    def sense(self) -> int | None:
        # At its power-on values the detector is unreliable ("Activity Detection"). So read on
        # to _INPUT_CONTROL, and believe the activity only if that still holds our value.
        burst = self._burst
        self.read(_ACTIVITY, burst)
        return burst[0] if burst[2] == self.wanted[_INPUT_CONTROL] else None

    def errors(self) -> tuple[int, int, int]:
        """Read and clear the PRBS7 error counters of lanes 0 to 2. A counter stops at 255."""
        burst = self._burst
        self.read(_ERROR_COUNTERS, burst)
        return burst[0], burst[1], burst[2]

    def reset(self) -> None:
        """Back to the power-on values, outputs on: by the RESET pin if wired, else by the bit."""
        if self._reset is None:
            self.registers.write(_SELECTION, _RESET)
        else:
            self._reset.value(1)
            sleep_ms(1)
            self._reset.value(0)
        sleep_ms(1)  # the datasheet gives no time for a reset, nor for its pulse
        if self.read(_SELECTION) & _RESET:
            raise ChipError(f"{self.label}: register 0x02 says that the reset has not finished")

    def power_down(self, by_pin: bool = False) -> None:
        """In power-down the chip sees no clock, so something else has to wake it."""
        if not by_pin:
            self.set(power_down=True)
            return
        if self._pd is None:
            raise ValueError(f"{self.label}: no pd pin was given")
        if 0 <= ticks_diff(ticks_ms(), self._made) <= _PD_WAIT_MS:
            sleep_ms(_PD_WAIT_MS)
        self._pd.value(1)

    def power_up(self) -> None:
        """Leave power-down, by bit and by pin, and recalibrate."""
        if self._pd is not None:
            self._pd.value(0)
        self.set(power_down=False)
        self.recalibrate()

    def recalibrate(self) -> None:
        """Trim the termination resistors again."""
        control = self.actual[_INPUT_CONTROL] = self._held(_INPUT_CONTROL)
        self._update(_INPUT_CONTROL, control | _RECALIBRATE)
        sleep_us(1100)  # at least 1 ms
        self._update(_INPUT_CONTROL, control & ~_RECALIBRATE)
        self._untrimmed = self._woken = False

    def encode(self, name: str, value: Any) -> tuple[int, int, int]:
        change = super().encode(name, value)
        if name == "channel" and change[2] >= self._channels:
            raise ValueError(f"{self.label}: its channels are {'ABCD'[: self._channels]}")
        return change

    def refresh(self) -> bool:
        self.revision()
        changed = super().refresh()
        if self.actual[_SELECTION] & _POWER_DOWN or self._woken:
            self._untrimmed = True
        elif not self.actual[_OUTPUT_OPTIONS] & _TRISTATE:
            self._untrimmed = False  # outputs come on only after a trim, or at power-on
        return changed

    def drives(self, registers: bytearray) -> bool:
        return registers[_OUTPUT_OPTIONS] & _TRISTATE != _TRISTATE

    def release(self) -> None:
        actual, wanted = self.actual, self.wanted
        off = wanted[_OUTPUT_OPTIONS] & _TRISTATE
        if actual[_SELECTION] != wanted[_SELECTION]:
            off = _TRISTATE
        self._update(_OUTPUT_OPTIONS, actual[_OUTPUT_OPTIONS] | off)

    def commit(self) -> None:
        actual, wanted, update = self.actual, self.wanted, self._update
        if actual[_INPUT_CONTROL] & _RECALIBRATE:  # a recalibration was cut short
            self.recalibrate()
        update(_INPUT_CONTROL, wanted[_INPUT_CONTROL] & ~_RECALIBRATE)
        for register in (_TERMINATION, _DRIVE, _EQUALIZATION_1, _EQUALIZATION_2, _PLL_BANDWIDTH):
            if wanted[register] != actual[register]:
                update(register, wanted[register])
        pattern = wanted[_TEST_PATTERN]
        if actual[_TEST_PATTERN] & _PATTERN == _PATTERN != pattern & _PATTERN:
            update(_TEST_PATTERN, pattern & ~_PATTERN)  # normal mode must come between
        update(_TEST_PATTERN, pattern)
        self._select(wanted[_SELECTION])
        update(_OUTPUT_OPTIONS, wanted[_OUTPUT_OPTIONS])

    def _select(self, selection: int) -> None:
        before = self.actual[_SELECTION]
        if (selection | before) & _POWER_DOWN:
            self._untrimmed = True
        if (selection | before) & (_AUTO | _HARDWARE):
            # The channel bits are read-only until the chip has stopped choosing for itself.
            self._update(_SELECTION, selection & ~_CHANNEL)
        if not selection & (_AUTO | _HARDWARE):
            self._update(_SELECTION, selection)
        awake = not selection & _POWER_DOWN
        if self._untrimmed and awake and (before & _POWER_DOWN or self.drives(self.wanted)):
            self.recalibrate()

    def _held(self, register: int) -> int:
        value = self.read(register) & self.WRITABLE[register]
        if register == _SELECTION and value & (_AUTO | _HARDWARE):
            return value & ~_CHANNEL  # the chip moves these bits itself, which is not drift
        return value
