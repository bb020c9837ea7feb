"""Deciding whether a source has newly arrived, or its clock has only come back.

Many sources stop their clock when HPD falls, as it does when the television is turned off. When
that clock returns, nobody has asked for a picture, so the television must not be woken. The same
goes for a source that is found plugged in at power-on, and starts its clock once it has HPD.

    STEADY --HPD falls while the source is live--> CUT_OFF --HPD rises--> EXPECTED

The state returns to STEADY when the clock comes, when the 5 V changes, or after 5 s of EXPECTED.
"""

from micropython import const

from tmdsmux.core.handshake import COOLING, LOW, PULSING
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.ports import Input

_STEADY = const(0)
_CUT_OFF = const(1)
_EXPECTED = const(2)

_EXPECT_MS = const(5000)


class Arrival:
    """One input's source. When update() finds that it has just come live, it sets one flag until
    the next update(): `returned` if the clock was EXPECTED, and otherwise `new`.
    """

    def __init__(self, port: Input, cold_start: bool) -> None:
        self.new = self.returned = False
        self._port = port
        self._live = port.source.live.level
        self._powered = port.source.power.level
        self._state = _STEADY
        self._timer = Countdown()
        if cold_start and self._powered and not self._live:
            self._expect()

    def update(self) -> None:
        source = self._port.source
        live, powered = source.live.level, source.power.level
        hpd_low = self._port.handshake.state in (LOW, COOLING, PULSING)
        if powered != self._powered or not self.is_expected():
            self._state = _STEADY
        came = live and not self._live
        self.returned = came and self._state == _EXPECTED
        self.new = came and not self.returned
        if came:
            self._state = _STEADY
        if hpd_low and (live or self._state == _EXPECTED):
            self._state = _CUT_OFF
        elif self._state == _CUT_OFF and not hpd_low:
            self._expect()
        self._live, self._powered = live, powered

    def is_expected(self) -> bool:
        """Whether the source may have stopped its clock only because HPD fell."""
        return self._state == _CUT_OFF or (self._state == _EXPECTED and self._timer.counting())

    def _expect(self) -> None:
        self._state = _EXPECTED
        self._timer.start(_EXPECT_MS)
