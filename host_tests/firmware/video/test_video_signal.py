"""The real PIO programs and DMA chains, cycle by cycle, seen from the pins."""

import random
from itertools import islice

import pytest

from muxctl.sim.equipment.dvi.probe import LANES, SignalError
from support.video_rig import PAIRS, TINY, VideoRig, bars_line, drawn, painted

SCATTERED = {"clock": [1, 0], "data0": [27, 28], "data1": [8, 7], "data2": [21, 20]}
VGA = (16, 96, 48, 640), (10, 2, 33, 480)
TX_STALLED = 0xF << 24  # in FDEBUG


def noise(frame, seed):
    dice = random.Random(seed)
    for y in range(6):
        for x in range(64):
            frame.pixel(x, y, dice.getrandbits(1))
    return drawn(frame, 64, 6)


def tiny_picture(rig):
    picture = rig.load("picture").Picture(TINY)
    return picture, rig.play_picture(picture)


@pytest.mark.parametrize("pairs", [PAIRS, SCATTERED])
def test_what_is_drawn_appears_in_the_next_frame(pairs):
    rig = VideoRig(pairs)
    picture, _ = tiny_picture(rig)
    for seed in range(3):
        expected = noise(picture.frame, seed)
        frame = rig.receiver().frame()
        assert (frame.horizontal, frame.vertical) == TINY
        assert frame.image.tobytes() == expected


@pytest.mark.parametrize("pairs", [PAIRS, SCATTERED])
def test_any_of_eight_colours_at_any_pixel_and_back_to_one_bit_with_no_register_write(pairs):
    rig = VideoRig(pairs)
    picture, _ = tiny_picture(rig)
    canvas, writes = rig.load("canvas").Canvas(picture), rig.blocks.chip.writes
    colours = [random.Random(row).choices(range(8), k=64) for row in range(2)]
    for y, row in zip((0, 5), colours, strict=True):
        for x, colour in enumerate(row):
            canvas.pixel(x, y, colour)
    assert [[canvas.pixel(x, y) for x in range(64)] for y in (2, 3)] == colours

    rig.scan.select(True)
    frame = rig.receiver().frame()
    assert (frame.horizontal, frame.vertical) == TINY
    assert frame.image.tobytes() == painted(canvas, 64, 6)
    assert len(frame.image.getcolors()) == 8
    rig.scan.select(False)
    assert rig.receiver().frame().image.tobytes() == drawn(picture.frame, 64, 6)
    assert rig.blocks.chip.writes == writes


def test_the_colours_have_their_names():
    rig = VideoRig()
    picture = rig.load("picture").Picture(TINY)
    rig.play_picture(picture, in_colour=True)
    names = "WHITE", "YELLOW", "CYAN", "GREEN", "MAGENTA", "RED", "BLUE", "BLACK"
    for bar, name in enumerate(names):
        colour = getattr(rig.load("colours"), name)
        rig.load("canvas").Canvas(picture).fill_rect(8 * bar, 0, 8, 6, colour)
    expected = bars_line(64).replace(b"\xff", b"\xef").replace(b"\0", b"\x10")
    assert rig.receiver().frame().image.tobytes() == expected * 6


def test_drawing_off_the_edges_cannot_reach_the_commands_between_rows():
    rig = VideoRig()
    picture, _ = tiny_picture(rig)
    picture.frame.fill_rect(-50, -50, 500, 500, 1)
    picture.frame.scroll(9, 1)
    for plane in picture.planes:
        plane.fill_rect(-50, -50, 500, 500, 1)
    for top, times in (-1, 1), (5, 2):
        with pytest.raises(ValueError, match="do not fit"):
            picture.fill_rows(top, [0] * 4, times)
    assert rig.receiver().frame().image.getcolors() == [(64 * 6, (0xEF,) * 3)]


@pytest.mark.parametrize("height", [5, 64, 65, 73, 100])  # above 64, DMA calls a subroutine
def test_any_colours_arrive_exactly(height):
    rig = VideoRig(SCATTERED)
    mode = (2, 6, 4, 16), (6, 2, 3, height)
    red, green, blue = (random.Random(seed).randbytes(16) for seed in range(3))
    rig.play_symbols(rig.load("patterns").stripes(mode, red, green, blue))
    frame = rig.receiver().frame()
    assert (frame.horizontal, frame.vertical) == mode
    line = b"".join(map(bytes, zip(red, green, blue, strict=True)))
    assert frame.image.tobytes() == line * height


def test_a_restart_in_the_middle_of_a_line_starts_clean():
    rig = VideoRig()
    for cycles in 1, 777, 9_003:
        transmitter = rig.play_symbols(rig.load("patterns").bars(TINY))
        assert rig.receiver().frame().image.tobytes() == bars_line(64) * 6
        transmitter.stop()
        picture, transmitter = tiny_picture(rig)
        expected = noise(picture.frame, cycles)
        assert rig.receiver().frame().image.tobytes() == expected
        rig.blocks.probe(PAIRS).sample(cycles)
        transmitter.stop()


def test_the_vertical_sync_of_a_real_frame():
    rig = VideoRig()
    rig.generator.show("slate")
    shapes = [line.shape for line in islice(rig.receiver().lines, 12)]
    assert set(shapes) == {"h" * 96 + "-" * 704, "b" * 96 + "v" * 704}
    assert [shape[0] for shape in shapes].count("b") == 2


def test_prbs7_has_period_127_on_every_lane_across_the_rewind():
    rig = VideoRig()
    rig.generator.show("prbs7")
    register, expected = 0x7F, ""
    for _ in range(127):
        expected += str(register >> 6)
        register = register << 1 & 0x7F | (register >> 6 ^ register >> 5) & 1
    bits = rig.blocks.probe(PAIRS).sample(1 + 127 * 50)
    assert [bits[lane] for lane in LANES] == ["0" + expected * 50] * 3  # raw starts with a 0
    assert bits["clock"] == "1111100000" * 635 + "1"


def test_only_prbs7_is_taken_for_prbs7():
    rig = VideoRig()
    for pattern in "prbs7", "slate", "bars", "prbs7":
        rig.generator.show(pattern)
        assert rig.blocks.sends_prbs7(PAIRS) == (pattern == "prbs7")
    before = rig.blocks.chip.clock.nanos
    assert rig.blocks.sends_prbs7(PAIRS)
    assert rig.blocks.chip.clock.nanos == before
    assert not rig.blocks.sends_prbs7({**PAIRS, "data1": [19, 18]})
    rig.generator.stop()
    assert not rig.blocks.sends_prbs7(PAIRS)


def survives_dma_pauses(pattern, pause, cycles):
    """Let DMA work only once in every ``pause`` cycles, and see whether a FIFO runs dry."""
    rig = VideoRig()
    rig.generator.show(pattern)
    chip = rig.blocks.chip
    for cycle in range(cycles):
        if cycle % pause == 0:
            chip.clock.tick(0)
        chip.pio[0].advance(1)
    return not chip.pio[0].fdebug & TX_STALLED


def test_raw_symbols_have_160_cycles_of_fifo_slack():
    assert survives_dma_pauses("prbs7", 160, 30_000)
    assert not survives_dma_pauses("prbs7", 161, 30_000)


@pytest.mark.parametrize(
    ("wiring", "complaint"),
    [
        ({"data1": [18, 16]}, "are equal"),
        ({"data2": [17, 16]}, "control 00"),
        ({"data0": [18, 19], "data1": [12, 13]}, "control 00"),
        ({"clock": [16, 17]}, "the clock"),
        ({"clock": [20, 21]}, "no signal"),
    ],
)
def test_the_receiver_refuses_wrong_wiring(wiring, complaint):
    rig = VideoRig()
    tiny_picture(rig)
    with pytest.raises(SignalError, match=complaint):
        rig.blocks.screenshot({**PAIRS, **wiring})


def test_the_receiver_refuses_one_long_line():
    rig = VideoRig()
    picture = rig.load("picture").Picture(TINY)
    picture.stream[-1] += 1  # the last front porch
    rig.play_picture(picture)
    with pytest.raises(SignalError, match="differ in timing"):
        rig.receiver().frame()


@pytest.mark.whole_frame
@pytest.mark.parametrize("pattern", ["slate", "grid", "bars", "ramp"])
def test_a_whole_frame(pattern):
    rig = VideoRig()
    rig.generator.write_slate("Title", [f"line {number}" for number in range(12)])
    rig.generator.show(pattern)
    frame = rig.receiver().frame()
    assert (frame.horizontal, frame.vertical) == VGA
    if pattern == "bars":
        assert frame.image.tobytes() == bars_line(640) * 480
    elif pattern == "ramp":
        assert frame.image.tobytes() == bytes(n // 3 * 2 // 5 for n in range(3 * 640)) * 480
    else:
        assert frame.image.tobytes() == drawn(rig.generator.frame)
        assert len(frame.image.getcolors()) == 2


@pytest.mark.whole_frame
def test_a_whole_frame_in_colour():
    rig = VideoRig()
    rig.generator.write_slate("Title", [f"línea {number}" for number in range(8)], range(8))
    rig.generator.show("slate")
    rig.generator.canvas.ellipse(500, 400, 200, 200, 5, True)
    frame = rig.receiver().frame()
    assert (frame.horizontal, frame.vertical) == VGA
    assert frame.image.tobytes() == painted(rig.generator.canvas)
    assert len(frame.image.getcolors()) == 8


@pytest.mark.whole_frame
@pytest.mark.parametrize(("pattern", "slack"), [("bars", 160), ("slate", 2560)])
def test_fifo_slack_at_every_hand_over_of_a_frame(pattern, slack):
    assert survives_dma_pauses(pattern, slack, 530 * 8000)
    assert not survives_dma_pauses(pattern, slack + slack // 8, 50 * 8000)
