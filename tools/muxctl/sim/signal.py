"""What a TMDS link carries, and what a cable does to it.

The cable is a model and not a measurement. It loses 0.5 dB a metre. An ISL5410x copes if its
equalizer falls short of that loss by less than 1.5 dB, and exceeds it by less than 12 dB. At
either edge the bit error rate is 1e-8, and each further dB multiplies it by a thousand.
"""

from dataclasses import dataclass

_DB_PER_METRE = 0.5
SPARKLES = 1e-9  # the error rate that DVI allows


@dataclass(frozen=True)
class Signal:
    origin: int | str  # an input's number, or "video"
    content: str = "picture"  # or "prbs7", "low", "high", "garbage"
    clock_mhz: float = 148.5
    cable_m: float = 0  # since it was last regenerated
    ber: float = 0


GARBAGE = Signal("several", "garbage")


def error_rate(cable_m: float, equalizer_db: float) -> float:
    if not cable_m:
        return 0
    loss_db = cable_m * _DB_PER_METRE
    margin_db = min(equalizer_db + 1.5 - loss_db, loss_db + 12 - equalizer_db)
    return min(0.5, 10 ** min(0, -8 - 3 * margin_db))
