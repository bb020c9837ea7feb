"""Test patterns for ``programs.raw``. Each is encoded once, and DMA repeats it."""

from array import array

from micropython import const

from tmdsmux.video.modes import PIXELS, VGA, bands
from tmdsmux.video.reserve import new_words
from tmdsmux.video.tmds import CONTROL

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.video.chain import Playlist
    from tmdsmux.video.modes import Mode
    from tmdsmux.video.reserve import Take


def playlists_of(pattern: str, take: Take) -> list[Playlist]:
    if pattern == "prbs7":
        return prbs7()
    return (bars if pattern == "bars" else ramp)(VGA, take)


def stripes(
    mode: Mode, red: bytes, green: bytes, blue: bytes, take: Take = new_words
) -> list[Playlist]:
    """Playlists for ``programs.raw`` that show the same colours on every line.

    Each colour is one byte for each pixel. A word holds two symbols, so all of the mode's pixel
    counts must be even.
    """
    from tmdsmux.video.encoder import encode_line  # only here, for the import builds a table

    *blanking, (height, runs) = bands(mode)
    width, line_words = mode[0][3], sum(mode[0]) // 2
    held = [array("I", [symbol << 10 | symbol]) for symbol in CONTROL]  # one word, to be repeated
    # Lane 0 carries the syncs. The other two send control 00 whenever there is no picture.
    with_syncs = [
        (lines, [(held[code], count // 2) for code, count in line]) for lines, line in blanking
    ]
    without = [(1, [(held[0], (sum(mode[1]) - height) * line_words)])]

    playlists: list[Playlist] = []
    for lane, pixels in enumerate((blue, green, red)):
        if len(pixels) != width:
            raise ValueError(f"a line has {width} pixels, not {len(pixels)}")
        line, at = take(line_words), 0
        for what, count in runs:
            if what == PIXELS:
                encode_line(pixels, line[at:], width)
            else:
                for index in range(at, at + count // 2):
                    line[index] = held[0 if lane else what][0]
            at += count // 2
        playlists.append((without if lane else with_syncs) + [(height, [(line, line_words)])])
    return playlists


def bars(mode: Mode, take: Take = new_words) -> list[Playlist]:
    """White, yellow, cyan, green, magenta, red, blue and black, at full strength."""

    def primary(bit: int) -> bytes:  # the bars count down from 7 in green, red, blue
        levels = (b"\xff" if colour & bit else b"\0" for colour in range(7, -1, -1))
        return b"".join(level * (mode[0][3] // 8) for level in levels)

    return stripes(mode, primary(0b010), primary(0b100), primary(0b001), take)


def ramp(mode: Mode, take: Take = new_words) -> list[Playlist]:
    """Black to white, through all 256 greys."""
    width = mode[0][3]
    grey = bytes(x * 256 // width for x in range(width))
    return stripes(mode, grey, grey, grey, take)


def prbs7() -> list[Playlist]:
    """x^7 + x^6 + 1 on each lane, with no blanking. 127 words of 20 bits are 20 whole periods."""
    words = array("I")
    bits = 0x7F  # the next seven to be sent
    for _ in range(127):
        for known in range(7, 27, 6):  # b[n] = b[n - 6] ^ b[n - 7] gives six more at a time
            bits |= ((bits >> (known - 6) ^ bits >> (known - 7)) & 0x3F) << known & 0x7FF_FFFF
        words.append(bits & 0xF_FFFF)
        bits >>= 20
    return [[(1, [(words, 127)])]] * 3
