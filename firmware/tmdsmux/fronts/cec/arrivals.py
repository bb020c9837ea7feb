"""Which sources have newly arrived, and which only seem to have.

Many a source stops its clock when its HPD falls, as it does when a television is turned off. When
it comes back, nobody has asked for a picture. Nor have they for what is found at power-on.

    STEADY --its HPD falls while it is live--> CUT_OFF --HPD rises--> EXPECTED
    and back to STEADY when it arrives, when its 5 V moves, or after 5 s of EXPECTED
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
    """After update(), `new` or `returned` says that the input has just come live."""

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
        self.expire()
        if powered != self._powered:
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
        """Whether its clock may have stopped only for its HPD."""
        return self._state != _STEADY

    def expire(self) -> None:
        if self._timer.stop_if_due() and self._state == _EXPECTED:
            self._state = _STEADY

    def _expect(self) -> None:
        self._state = _EXPECTED
        self._timer.start(_EXPECT_MS)
