"""The allowed range of a DDC pull-up. TMDS442 datasheet, "I2C Pull-up Resistors"."""

import math
from dataclasses import dataclass

from muxctl.errors import UserError


@dataclass(frozen=True)
class Range:
    min_ohms: float
    max_ohms: float
    k: float  # how many RC time constants the rise takes (the datasheet's Table 6)


def pullup_range(
    vdd: float,
    capacitance_pf: float,
    low: float,
    high: float,
    sink_ma: float = 3,
    rise_ns: float = 1000,
) -> Range:
    """The pull-ups that a driver can hold low, and that still lift the line within `rise_ns`.

    The rise is timed from `low` to `high`, which are fractions of `vdd`.
    """
    given = {"vdd": vdd, "capacitance-pf": capacitance_pf, "sink-ma": sink_ma, "rise-ns": rise_ns}
    for name, value in given.items():
        if not 1e-6 < value < 1e9:
            raise UserError(f"--{name} must be a positive number, not {value:g}")
    if not (0 <= low < high < 1 and high - low > 1e-6):
        raise UserError("--low and --high are fractions of the supply: 0 <= low < high < 1")
    k = math.log((1 - low) / (1 - high))
    return Range(vdd / sink_ma * 1000, rise_ns * 1000 / (k * capacitance_pf), k)
