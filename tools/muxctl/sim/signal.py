"""What a TMDS link carries, and what a cable does to it.

The cable is a model and not a measurement. It loses 0.5 dB a metre. An ISL5410x copes if its
equalizer falls short of that loss by less than 1.5 dB, and exceeds it by less than 12 dB. At
either edge the bit error rate is 1e-8, and each further dB multiplies it by a thousand.
"""

from functools import lru_cache
from typing import NamedTuple

_DB_PER_METRE = 0.5
SPARKLES = 1e-9  # the highest bit error rate that DVI allows


class Mode(NamedTuple):
    width: int
    height: int
    clock_mhz: float


class Signal(NamedTuple):
    origin: int | str  # an input's number, or "video"
    content: str = "picture"  # or "prbs7", "low", "high", "garbage", "black"
    clock_mhz: float = 148.5  # for dual link, the clock of each link
    cable_m: float = 0  # the length of cable since the signal was last regenerated
    ber: float = 0  # bit error rate
    hdmi: bool = False  # the signal has data islands, which DVI lacks
    mode: Mode | None = None  # set if the source chose its mode from an EDID
    encrypted_for: int | None = None  # with HDCP, the one output whose display has the key

    def regenerated(self, equalizer_db: float, max_mhz: float) -> "Signal":
        """This signal as it leaves a chip whose PLL or limiter follows a clock up to `max_mhz`."""
        origin, content, clock_mhz, cable_m, ber, hdmi, mode, encrypted_for = self
        ber = min(0.5, ber + error_rate(cable_m, equalizer_db))
        content = "garbage" if clock_mhz > max_mhz else content
        return Signal(origin, content, clock_mhz, 0, ber, hdmi, mode, encrypted_for)


GARBAGE = Signal("several", "garbage")


@lru_cache(maxsize=1024)
def error_rate(cable_m: float, equalizer_db: float) -> float:
    if not cable_m:
        return 0
    loss_db = cable_m * _DB_PER_METRE
    margin_db = min(equalizer_db + 1.5 - loss_db, loss_db + 12 - equalizer_db)
    return min(0.5, 10 ** min(0, -8 - 3 * margin_db))
