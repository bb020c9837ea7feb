"""VESA's GTF, with its default curve, for the rare standard timing that DMT lacks."""

from tmdsmux.edid.timing import SEPARATE_SYNC, Timing


def by_formula(code: str) -> Timing:
    first, second = divmod(int(code[1:], 16), 256)
    width = (first + 31) * 8
    across, down = ((16, 10), (4, 3), (5, 4), (16, 9))[second >> 6]
    lines = width * down // across
    hz = 60 + (second & 63)
    # One line of front porch, then 550 us of sync and back porch.
    v_blank = 1 + _nearest(550 * hz * (lines + 1), 1_000_000 - 550 * hz)
    line_hz = hz * (lines + v_blank)
    # Blanking is 30 - 300 / kHz percent of the line, in pairs of 8-pixel cells. Sync is 8 percent.
    h_blank = 16 * _nearest(width * (3 * line_hz - 30_000), 16 * (7 * line_hz + 30_000))
    h_sync = 8 * _nearest(width + h_blank, 100)
    return Timing(
        _nearest((width + h_blank) * line_hz, 1000),
        (width, h_blank, h_blank // 2 - h_sync, h_sync),
        (lines, v_blank, 1, 3),
        SEPARATE_SYNC | 0b100,
        code,
    )


def _nearest(dividend: int, divisor: int) -> int:
    return (dividend + divisor // 2) // divisor
