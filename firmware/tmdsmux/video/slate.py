"""The slate: a title on a band, over lines that say why there is no picture."""

from micropython import const

from tmdsmux import __version__
from tmdsmux.video.colours import BLACK, BLUE, CYAN, GREEN, RED, WHITE, YELLOW
from tmdsmux.video.lettering import Strip

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from tmdsmux.core.controller import Controller
    from tmdsmux.video.picture import Picture

LINES = const(12)
COLUMNS = const(36)  # characters in a line of text. Each is 16 pixels wide.

_WIDTH = const(40)  # columns
_MARGIN = const(2)  # 5% each side, for televisions that overscan

# In rows of the picture's planes, which are three lines each.
_BAND_BOTTOM = const(32)
_TEXT_TOP = const(36)

_NAME_WIDTH = const(22)  # leaves room for an input's number and state
_STATE_INKS = {"live": GREEN, "silent": YELLOW, "unplugged": WHITE}


def lines_of(core: Controller) -> list[tuple[str, int]]:
    """The slate's text: each line, and its colour."""
    if not core.inputs:  # no source to report on, so show each lane's colour, to prove its wiring
        about = [(f"tmdsmux {__version__}", WHITE), ("640x480 at 60 Hz", WHITE), ("", WHITE)]
        return about + [("Red", RED), ("Green", GREEN), ("Blue", BLUE)]
    lines = [("No signal", RED)]
    for output in core.outputs:
        chosen = output.choice.chosen
        if chosen and chosen not in core.sense.arrived:
            lines.append((f"Output {output.number} is set to input {chosen}", CYAN))
    if not core.sense.arrived:
        lines.append(("No input is live", CYAN))
    lines.append(("", WHITE))
    names = [name[:_NAME_WIDTH] for name in core.input_names()]
    width = max([len(name) for name in names])
    for port, name in zip(core.inputs, names):
        source = port.source
        state = "live" if source.live.level else "silent" if source.power.level else "unplugged"
        text = f"{port.number} {name}{' ' * (width - len(name))}  {state}"
        lines.append((text, _STATE_INKS[state]))
    return lines


def draw_slate(
    picture: Picture, title: str, lines: Sequence[str], inks: Sequence[int] = ()
) -> None:
    """Repaint the whole 640x480 picture. Each row is written once, so nothing flickers.

    ``inks`` gives each line its colour. Without them, all of the slate is black and white. Text is
    clipped to COLUMNS characters and LINES lines. A title of up to half that width is drawn at
    twice the size.
    """
    ink, band = (WHITE, BLUE) if inks else (BLACK, WHITE)
    top, size = (6, 2) if len(title) <= COLUMNS // 2 else (12, 1)
    picture.clear(0, top, band)
    top = picture.fill_rows(top, Strip(_WIDTH, size, _MARGIN).set(title), 1, ink, band)
    picture.clear(top, _BAND_BOTTOM, band)
    picture.clear(_BAND_BOTTOM, _TEXT_TOP)

    top, strip = _TEXT_TOP, Strip(_WIDTH, 1, _MARGIN)
    for number, line in enumerate(lines[:LINES]):
        top = picture.fill_rows(top, strip.set(line), 1, inks[number] if inks else WHITE)
    picture.clear(top)
