"""What is drawn on the frame, read back as a person would."""

import pytest
from video_rig import Rig


@pytest.fixture
def rig():
    rig = Rig()
    rig.generator.show("slate")
    return rig


def read(rig, top, size=1, ink=1):
    """Recognise a line of text from the middle of each dot."""
    glyphs, frame = rig.load("font").GLYPHS, rig.generator.frame
    names = {glyphs[8 * n : 8 * n + 8]: chr(32 + n) for n in range(96)}
    assert len(names) == 96

    def row(left, y):
        dots = (frame.pixel(left + x * size, top + (3 * y + 1) * size) for x in (2, 5, 7, 10, 12))
        return sum((dot == ink) << 4 - place for place, dot in enumerate(dots))

    cells = (bytes(row(left, y) for y in range(8)) for left in range(32, 640, 16 * size))
    return "".join(names[cell] for cell in cells).rstrip().replace("\x7f", "□")


def lines(rig):
    return [read(rig, 114 + 29 * number) for number in range(12)]


def test_every_printable_character_can_be_read_back(rig):
    text = ["".join(map(chr, range(start, min(start + 32, 127)))) for start in (32, 64, 96)]
    rig.generator.write_slate("tmds442_slate", text)
    assert read(rig, 30, size=2, ink=0) == "tmds442_slate"
    assert lines(rig) == text + [""] * 9


def test_long_and_foreign_text_is_clipped(rig):
    rig.generator.write_slate("T" * 500, ["é日🎥\n\0\ud800x", "語" * 999, *["W" * 99] * 50])
    assert read(rig, 42, ink=0) == "T" * 36
    assert lines(rig) == ["□□□□□?x", "□" * 36, *["W" * 36] * 10]


def test_a_new_slate_leaves_nothing_of_the_old_picture(rig):
    rig.generator.write_slate("A", ["one", "", "three"])
    stream = rig.generator._picture._stream
    fresh = bytes(stream)
    for shade in 0, 1:
        rig.generator.frame.fill(shade)
        rig.generator.write_slate("A", ["one", "", "three"])
        assert bytes(stream) == fresh


def test_the_slate_waits_while_the_grid_is_showing(rig):
    rig.generator.show("grid")
    rig.generator.write_slate("Later", ["text"])
    frame = rig.generator.frame
    assert [x for x in range(640) if frame.pixel(x, 21)] == [*range(0, 640, 40), 639]
    assert [y for y in range(480) if frame.pixel(21, y)] == [*range(0, 480, 40), 479]
    rig.generator.show("slate")
    assert lines(rig)[0] == "text"
