"""The timings that an EDID names by a code, from CTA-861 and VESA's DMT.

A row of standards.txt gives a timing's codes, and then its clock in kHz; its width, front porch,
sync and back porch; the same for the lines of a field; and its sync polarities and scan. The table
ends at 600 MHz, as TMDS does.

| Code    | Is |
| V16     | A video identification code (VIC) |
| E0, X0  | A bit of the established timings I and II, and of III, counted from the first |
| Sd1c0   | The two bytes of a standard timing |
"""

from micropython import const

from tmdsmux.edid.timing import INTERLACED, SEPARATE_SYNC, Timing

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

_ROWS_PER_STEP = const(12)


def named(codes: str) -> Iterator[Timing | None]:
    """The known timings among codes such as "V16 V4 ", each of which ends in a space.

    They come once each, in the table's order. None is a chance to pause.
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

            yield by_formula(code)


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
