"""TMDS442 4-to-2 DVI/HDMI switch, over I2C (GE low). Texas Instruments datasheet, revision A.

    mux = TMDS442(I2C(0, sda=4, scl=5), 0x2C)
    mux.set(source1=3, output1=True)
    mux.powered()  # [1, 3]

"General I2C Protocol" has the R/W bit backwards; the worked examples are right.
"""

from micropython import const

from tmdsmux.drivers.chip import OFF_ON, ON_OFF, Chip
from tmdsmux.drivers.i2c_registers import I2CRegisters

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import I2C

    from tmdsmux.drivers.chip import Fields

_SINK1 = const(1)  # Table 2
_SINK2 = const(2)
_STATUS = const(3)
_SB_SA = const(0b0_0_0_11)  # Table 3
_OE_N = const(0b0_0_1_00)
_SP = const(0b1_0_0000)  # Table 4
_5V_PWR = const(0b0_0_1111)  # read-only

_PORTS = (1, 2, 3, 4)


class TMDS442(Chip):
    """With `dual_link`, both sinks go dark before either changes source."""

    FIELDS: Fields = {
        "source1": (_SINK1, 0, _PORTS),
        "output1": (_SINK1, 2, ON_OFF),  # OE
        "ddc1": (_SINK1, 3, OFF_ON),  # I2CEN: change it only while DDC is idle
        "de_emphasis1_db": (_SINK1, 4, (0.0, 3.0)),  # PRE
        "source2": (_SINK2, 0, _PORTS),
        "output2": (_SINK2, 2, ON_OFF),
        "ddc2": (_SINK2, 3, OFF_ON),
        "de_emphasis2_db": (_SINK2, 4, (0.0, 3.0)),
        "gate_on_5v": (_STATUS, 4, OFF_ON),  # 5V_EN
        "main_sink": (_STATUS, 5, (1, 2)),  # SP: whose HPD and DDC a shared source sees
    }
    WRITABLE = {_SINK1: 0b1_1_1_11, _SINK2: 0b1_1_1_11, _STATUS: 0b1_1_0000}
    IDLE = bytes((0, 0b0_1_1_00, 0b0_1_1_00, 0b0_1_0000))

    def __init__(self, i2c: I2C, address: int = 0x2C, dual_link: bool = False) -> None:
        if address not in (0x2C, 0x2D, 0x2E, 0x2F):  # Table 1
            raise ValueError(f"a TMDS442's address is 0x2C to 0x2F (44 to 47), not {address!r}")
        super().__init__(I2CRegisters("TMDS442", i2c, address))
        self._break_first = dual_link

    def sense(self) -> int:
        """5V_PWR, with port 1 in bit 0."""
        return self.read(_STATUS) & _5V_PWR

    def powered(self) -> list[int]:
        """The source ports that have 5 V."""
        bits = self.sense()
        return [port for port in _PORTS if bits >> (port - 1) & 1]

    def release(self) -> None:
        if self._break_first:
            for sink in (_SINK1, _SINK2):
                now = self.actual[sink]
                if (now ^ self.wanted[sink]) & (_SB_SA | _OE_N):
                    self._update(sink, self.registers.strapped(sink, now | _OE_N))

    def commit(self) -> None:
        # SP matters only while both sinks are on one source. So SP is written first if they will
        # share a source, and otherwise last. The main sink moves before the other. In this order,
        # no source sees the wrong display.
        wanted = self.wanted
        main, other = (_SINK2, _SINK1) if wanted[_STATUS] & _SP else (_SINK1, _SINK2)
        if not (wanted[_SINK1] ^ wanted[_SINK2]) & _SB_SA:
            self._update(_STATUS, wanted[_STATUS])
        self._update(main, wanted[main])
        self._update(other, wanted[other])
        self._update(_STATUS, wanted[_STATUS])
