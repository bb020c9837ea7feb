"""A TMDS decoder that shares nothing with the firmware. Symbols are strings, first bit first.

It is stricter than a display: it also refuses a symbol that decodes, but that DVI 1.0's encoder
would not have chosen.
"""

from collections.abc import Iterable
from functools import cache
from itertools import pairwise

from muxctl.sim.equipment.dvi.probe import SignalError

# The control symbols, by their bits (C1, C0). On lane 0 those bits are VSYNC and HSYNC.
CONTROLS = {"0010101011": (0, 0), "1101010100": (0, 1), "0010101010": (1, 0), "1101010101": (1, 1)}


@cache
def decode(symbol: str, disparity: int) -> tuple[int, int]:
    """A data symbol's byte, and the running disparity (ones minus zeros) after that symbol."""
    *sent, used_xor, inverted = (digit == "1" for digit in symbol)
    chain = [bit != inverted for bit in sent]
    data = [chain[0], *((before != after) == used_xor for before, after in pairwise(chain))]

    if used_xor != (sum(data) < 4 or (sum(data) == 4 and data[0])):
        raise SignalError(f"symbol {symbol} does not minimise transitions")
    if disparity == 0 or sum(sent) == 4:
        balancing = inverted != used_xor  # the last two bits cancel
    else:
        balancing = (sum(sent) > 4) == (disparity < 0)  # the first eight oppose the disparity
    if not balancing:
        raise SignalError(f"symbol {symbol} has the wrong polarity for disparity {disparity}")

    byte = sum(bit << place for place, bit in enumerate(data))
    return byte, disparity + symbol.count("1") - symbol.count("0")


def decode_line(symbols: Iterable[str]) -> bytes:
    """One lane of one line. Blanking has reset the disparity."""
    line, disparity = bytearray(), 0
    for symbol in symbols:
        byte, disparity = decode(symbol, disparity)
        line.append(byte)
    return bytes(line)
