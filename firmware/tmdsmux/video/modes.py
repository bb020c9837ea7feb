"""Video timing, as runs of like symbols."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    Axis = tuple[int, int, int, int]  # front porch, sync, back porch, active
    Mode = tuple[Axis, Axis]  # pixels across, lines down
    Runs = tuple[tuple[int, int], ...]  # each run is (PIXELS or a control code, how many symbols)

VGA = ((16, 96, 48, 640), (10, 2, 33, 480))  # 800 x 525 at 25.2 MHz is exactly 60 Hz

# A run is PIXELS, or the control code for lane 0: VSYNC << 1 | HSYNC, both active low.
PIXELS = const(4)
_HSYNC_OFF = const(0b01)
_VSYNC_OFF = const(0b10)


def bands(mode: Mode) -> tuple[tuple[int, Runs], ...]:
    """A frame as four bands: front porch, sync, back porch and picture.

    Each band is (number of lines, the runs in each line). A line starts with its sync pulse, so
    VSYNC changes on the leading edge of HSYNC.
    """
    (front, sync, back, width), (above_sync, in_sync, below_sync, height) = mode

    def blank(vsync: int) -> Runs:
        return (vsync, sync), (vsync | _HSYNC_OFF, back + width + front)

    idle = _VSYNC_OFF | _HSYNC_OFF
    return (
        (above_sync, blank(_VSYNC_OFF)),
        (in_sync, blank(0)),
        (below_sync, blank(_VSYNC_OFF)),
        (height, ((_VSYNC_OFF, sync), (idle, back), (PIXELS, width), (idle, front))),
    )
