import random
from array import array

import pytest

from muxctl.loader import Loader
from muxctl.sim.equipment.dvi import decoder
from muxctl.sim.equipment.dvi.probe import SignalError
from support.video_rig import MICROPYTHON

tmds = Loader().load("tmdsmux.video.tmds")
encoder = Loader({"micropython": MICROPYTHON}).load("tmdsmux.video.encoder")
DISPARITIES = range(-8, 9, 2)


def on_wire(symbol):
    return f"{symbol:010b}"[::-1]


@pytest.mark.parametrize(
    ("byte", "symbol"), [(0x10, 0x1F0), (0xEF, 0x2F0), (0x54, 0x1CC), (0x36, 0x247)]
)
def test_known_symbols_from_disparity_zero(byte, symbol):
    assert tmds.encode(byte, 0) == (symbol, 0)


def test_nine_disparities_and_460_symbols_are_reachable():
    states, symbols, waiting = {0}, set(), [0]
    while waiting:
        disparity = waiting.pop()
        for symbol, after in (tmds.encode(byte, disparity) for byte in range(256)):
            symbols.add(symbol)
            if after not in states:
                states.add(after)
                waiting.append(after)
    assert sorted(states) == list(DISPARITIES)
    assert len(symbols) == 460
    assert not symbols & set(tmds.CONTROL)


@pytest.mark.parametrize("disparity", DISPARITIES)
def test_both_decoders_recover_every_byte(disparity):
    for byte in range(256):
        symbol, after = tmds.encode(byte, disparity)
        assert decoder.decode(on_wire(symbol), disparity) == (byte, after)
        assert tmds.decode(symbol) == byte


@pytest.mark.parametrize("disparity", DISPARITIES)
def test_the_receiver_accepts_one_symbol_for_each_byte(disparity):
    def accepted(symbol):
        try:
            decoder.decode(on_wire(symbol), disparity)
        except SignalError:
            return False
        return True

    assert sum(map(accepted, range(1024))) == 256


def test_control_symbols_agree_with_the_receiver():
    codes = [decoder.CONTROLS[on_wire(symbol)] for symbol in tmds.CONTROL]
    assert codes == [(0, 0), (0, 1), (1, 0), (1, 1)]


def test_the_line_encoder_matches_the_plain_one_for_every_byte_and_disparity():
    lines = [(b"", 0, 0)]  # the shortest to each disparity, with its symbols as one number
    for pixels, symbols, disparity in lines:
        for byte in range(256):
            symbol, after = tmds.encode(byte, disparity)
            line, expected = pixels + bytes([byte]), symbols | symbol << 10 * len(pixels)
            words = array("I", [0xFFFF_FFFF] * ((len(line) + 1) // 2))
            assert encoder.encode_line(line, words, len(line)) == after
            assert sum(word << 20 * n for n, word in enumerate(words)) == expected
            if after not in [known for _, _, known in lines]:
                lines.append((line, expected, after))
    assert len(lines) == 9


def test_the_receiver_accepts_a_long_line_of_any_bytes():
    pixels, words = random.Random(1).randbytes(4000), array("I", bytes(8000))
    encoder.encode_line(pixels, words, len(pixels))
    symbols = [on_wire(symbol) for word in words for symbol in (word & 0x3FF, word >> 10)]
    assert decoder.decode_line(symbols) == pixels


def test_an_empty_line_touches_nothing():
    assert encoder.encode_line(b"", array("I"), 0) == 0
