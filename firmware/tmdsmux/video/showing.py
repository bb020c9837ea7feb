"""Changing a generator's pattern."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.video.screen import Screen

PATTERNS = ("bars", "ramp", "grid", "slate", "prbs7", "blank")
_DRAWN = ("grid", "slate", "blank")  # on the picture; the rest are ready-made symbols


def show(screen: Screen, pattern: str) -> None:
    if pattern not in PATTERNS:
        raise ValueError(f"pattern must be one of {', '.join(PATTERNS)}, not {pattern!r}")
    had_picture = screen.pixels
    try:
        if pattern in _DRAWN:
            _show_drawn(screen, pattern)
        else:
            _show_symbols(screen, pattern)
        screen.pattern = pattern
    except BaseException:  # Ctrl-C too
        screen.stop()
        if not had_picture:
            screen.pixels = screen.tables = None
        raise


def _show_drawn(screen: Screen, pattern: str) -> None:
    from tmdsmux.video.painting import paint

    running = screen.pattern in _DRAWN  # then the link goes on, and the display keeps its lock
    if not running:
        screen.stop()
    scan = paint(screen, pattern)
    if not running:
        from tmdsmux.video import programs, starting

        starting.start(screen.link, programs.mono, scan)


def _show_symbols(screen: Screen, pattern: str) -> None:
    from tmdsmux.video import patterns, programs, starting
    from tmdsmux.video.chain import Chain
    from tmdsmux.video.modes import VGA

    screen.stop()
    screen.tables = None  # these patterns need their room
    screen.reserve.clear()
    take = screen.reserve.take
    if pattern == "prbs7":
        playlists = patterns.prbs7()
    else:
        playlists = (patterns.bars if pattern == "bars" else patterns.ramp)(VGA, take)
    starting.start(screen.link, programs.raw, Chain(playlists, take))
