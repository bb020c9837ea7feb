"""The timings that an EDID names by a code, from CTA-861 and VESA's DMT.

Each row of standards.txt gives a timing's codes, and then its clock in kHz; its width, front porch,
sync and back porch; the same for the lines of a field; and its sync polarities and scan. The table
ends at 600 MHz, as TMDS does.

A code is a letter and a number:

    V16    video identification code (VIC) 16
    E0     the first bit of established timings I and II
    X0     the first bit of established timings III
    Sd1c0  the standard timing whose two bytes are d1 c0
"""

from micropython import const

from tmdsmux.edid.timing import INTERLACED, SEPARATE_SYNC, Timing

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

_ROWS_PER_STEP = const(24)


def named(codes: str) -> Iterator[Timing | None]:
    """The known timings among codes such as "V16 V4 ", each of which ends in a space.

    Each comes once, in the table's order. A None among them lets the caller pause for a poll.
    """
    with open("/tmdsmux/edid/standards.txt", "rb") as file:
        for count, row in enumerate(file):
            if not count % _ROWS_PER_STEP:
                yield None
            names, figures = row.decode().split("=")
            for code in names.split():
                if code + " " in codes:
                    codes = codes.replace(code + " ", "")
                    yield _from_row(figures.split(), code)
    for code in sorted(set(codes.split())):
        if code[0] == "S":
            from tmdsmux.edid.gtf import by_formula

            timing = by_formula(code)
            yield timing if timing.h[2] > 0 else None  # GTF gives a tiny mode no front porch.


def _from_row(row: list[str], code: str) -> Timing:
    khz, width, h_front, h_sync, h_back, lines, v_front, v_sync, v_back = map(int, row[:9])
    h_polarity, v_polarity, scan = list(row[9])
    flags = SEPARATE_SYNC | (h_polarity == "+") << 1 | (v_polarity == "+") << 2
    return Timing(
        khz,
        (width, h_front + h_sync + h_back, h_front, h_sync),
        (lines, v_front + v_sync + v_back, v_front, v_sync),
        flags | (INTERLACED if scan == "i" else 0),
        code,
    )
