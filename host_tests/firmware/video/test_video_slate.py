"""What is drawn on the picture, read back as a person would."""

import unicodedata

import pytest

from support.video_rig import VideoRig

LATIN = "".join(map(chr, range(0xA1, 0x180)))
BLACK, BLUE, GREEN, RED, YELLOW, WHITE = 0, 1, 2, 4, 6, 7


@pytest.fixture
def rig():
    rig = VideoRig()
    rig.generator.show("slate")
    return rig


def font(rig):
    glyphs = rig.load("font").GLYPHS + rig.load("font_latin").GLYPHS
    codes = [*range(32, 128), *range(0xA0, 0x180)]
    cells = [glyphs[at : at + 10] for at in range(0, len(glyphs), 10)]
    return dict(zip(map(chr, codes), cells, strict=True))


def read(rig, top, size=1, ink=1, view="frame"):
    """Recognise a line of text from the middle of each dot. ``top`` is that of the capitals."""
    surface = getattr(rig.generator, view)
    names = {rows: char for char, rows in reversed(font(rig).items())}

    def row(left, y):
        y = top + (3 * y + 1) * size
        dots = (surface.pixel(left + x * size, y) for x in (2, 5, 7, 10, 12))
        return sum((dot == ink) << 4 - place for place, dot in enumerate(dots))

    cells = (bytes(row(left, y) for y in range(-2, 8)) for left in range(32, 640, 16 * size))
    return "".join(names[cell] for cell in cells).rstrip().replace("\x7f", "□")


def lines(rig):
    return [read(rig, 114 + 30 * number) for number in range(12)]


def test_every_printable_character_can_be_read_back(rig):
    text = ["".join(map(chr, range(start, min(start + 32, 127)))) for start in (32, 64, 96)]
    rig.generator.write_slate("tmds442_slate", text)
    assert read(rig, 30, size=2, ink=0) == "tmds442_slate"
    assert lines(rig) == text + [""] * 9


def test_every_latin_letter_can_be_read_back(rig):
    text = [LATIN[start : start + 32] for start in range(0, len(LATIN), 32)]
    rig.generator.write_slate("Łódź Ærø", text)
    assert read(rig, 30, size=2, ink=0) == "Łódź Ærø"
    assert lines(rig) == [line.replace("Đ", "Ð") for line in text] + [""] * 5  # one shape


def test_letters_that_unicode_gives_one_accent_have_the_same_one_over_their_own_base(rig):
    glyphs, accents = font(rig), {}
    for char in LATIN:
        base, *marks = unicodedata.normalize("NFD", char)
        if marks and unicodedata.combining(marks[0]) == 230 and char not in "ďĽľť":  # 230: above
            top = 0 if glyphs[base][2] and base not in "ij" else 1
            accent = glyphs[char][top : top + 3]
            assert accents.setdefault(marks[0], accent) == accent, char
            assert glyphs[char][7:] == glyphs[base][7:], char
    assert len(set(accents.values())) == len(accents) == 11


def test_long_and_foreign_text_is_clipped(rig):
    rig.generator.write_slate("T" * 500, ["é日🎥\n\0\ud800x\x9fƀЖ", "語" * 999, *["W" * 99] * 50])
    assert read(rig, 42, ink=0) == "T" * 36
    assert lines(rig) == ["é□□□□?x□□□", "□" * 36, *["W" * 36] * 10]


def test_a_new_slate_leaves_nothing_of_the_old_picture(rig):
    rig.generator.write_slate("A", ["one", "", "three"])
    stream = rig.generator.pixels[0]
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


def in_colour(rig):
    return rig.generator.scanned_in_colour


def test_each_line_has_its_colour(rig):
    rig.generator.write_slate("Título", ["red", "green"], [RED, GREEN])
    assert in_colour(rig) and rig.generator.canvas.pixel(0, 0) == BLUE
    assert read(rig, 30, size=2, ink=WHITE, view="canvas") == "Título"
    assert read(rig, 114, ink=RED, view="canvas") == "red"
    assert read(rig, 144, ink=GREEN, view="canvas") == "green"


def test_a_program_that_takes_the_frame_has_a_one_bit_slate_until_the_canvas_is_taken(rig):
    generator = rig.generator
    generator.write_slate("Title", ["red"], [RED])
    generator.frame.pixel(5, 400, 1)
    assert generator.frame.pixel(5, 400) == 1  # asking again repaints nothing
    assert (read(rig, 30, size=2, ink=0), lines(rig)[0]) == ("Title", "red")
    for pattern in "bars", "grid", "slate":
        generator.show(pattern)
    generator.write_slate("Title", ["green"], [GREEN])
    assert not in_colour(rig)

    generator.canvas.pixel(5, 400, YELLOW)
    assert in_colour(rig) and generator.canvas.pixel(5, 400) == YELLOW
    assert read(rig, 114, ink=GREEN, view="canvas") == "green"


def test_text_that_arrives_during_a_repaint_is_not_painted_over(rig, monkeypatch):
    generator, picture = rig.generator, rig.load("picture").Picture
    generator.write_slate("Title", ["old"], [RED])

    def poll(*arguments):
        monkeypatch.undo()
        generator.write_slate("Title", ["new"], [RED])
        picture.clear(*arguments)

    monkeypatch.setattr(picture, "clear", poll)
    assert read(rig, 114) == "new"


def test_the_switch_colours_each_input_by_its_state(make):
    bench = make("tmds442_slate", [2], settle_ms=200)
    bench.sw.name(2, "Caméra")
    canvas = bench.sw.video.canvas

    def colours(line):
        return {canvas.pixel(x, 126 + 30 * line) for x in range(640)} - {BLACK}

    assert [colours(line) for line in range(5)] == [{RED}, set(), {WHITE}, {GREEN}, {WHITE}]
    bench.sw.video.frame.text("Back at two", 32, 440, 1)
    assert [colours(line) for line in range(4)] == [{WHITE}, set(), {WHITE}, {WHITE}]


def test_the_grid_is_always_in_one_bit_and_leaves_the_slate_its_colours(rig):
    rig.generator.show("grid")
    assert rig.generator.canvas and not in_colour(rig)
    rig.generator.show("slate")
    assert in_colour(rig)


def test_blank_is_black_and_the_slate_never_draws_over_it(rig):
    rig.generator.write_slate("Title", ["text"], [RED])
    rig.generator.show("blank")
    canvas = rig.generator.canvas
    assert {canvas.pixel(x, y) for x in range(0, 640, 7) for y in range(0, 480, 3)} == {BLACK}
    canvas.fill(YELLOW)
    canvas.text("off Señal", -32, 300, BLUE)
    rig.generator.write_slate("Title", ["more"], [RED])
    assert read(rig, 306, ink=BLUE, view="canvas") == "Señal"
    assert (canvas.pixel(639, 479), canvas.pixel(640, 0), canvas.pixel(0, -1)) == (6, None, None)


@pytest.mark.parametrize(
    ("shape", "numbers", "xs", "ys"),
    [
        ("hline", (10, 4, 5), (10, 14), (3, 5)),
        ("vline", (10, 2, 2), (10, 10), (0, 5)),
        ("rect", (10, 3, 20, 30), (10, 29), (3, 32)),
        ("fill_rect", (-5, -5, 8, 9), (0, 2), (0, 5)),
        ("line", (4, 30, 40, 6), (4, 40), (6, 32)),
        ("ellipse", (30, 30, 12, 12), (18, 42), (18, 44)),
    ],
)
def test_a_shape_covers_every_row_that_its_lines_touch(rig, shape, numbers, xs, ys):
    rig.generator.show("blank")
    canvas = rig.generator.canvas
    canvas.fill(BLUE)
    getattr(canvas, shape)(*numbers, YELLOW)
    canvas.fill_rect(0, 55, 60, 0, RED)
    drawn = {(x, y): c for x in range(60) for y in range(60) if (c := canvas.pixel(x, y)) != BLUE}
    assert set(drawn.values()) == {YELLOW}
    assert [(min(axis), max(axis)) for axis in zip(*drawn, strict=True)] == [xs, ys]


@pytest.mark.parametrize("colour", [8, -1, "red", 0xFFFF, 1.0])
def test_a_bad_colour_is_refused(rig, colour):
    canvas = rig.generator.canvas
    for draw in lambda: canvas.fill(colour), lambda: canvas.text("", 0, 0, colour):
        with pytest.raises(ValueError, match="colour must be 0 to 7"):
            draw()
