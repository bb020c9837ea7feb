"""The compiled video firmware on a real MicroPython image."""

import pytest

from muxctl.emulator.pico import EmulatedPico, RemoteError
from muxctl.emulator.video import cycles, encoder_cycles_per_pixel, prepare
from muxctl.sim.equipment.dvi.probe import Probe
from muxctl.sim.equipment.dvi.receiver import Receiver, is_prbs7
from support.video_rig import PAIRS, VideoRig, bars_line, compiled_video, drawn, painted

pytestmark = pytest.mark.emulator

VGA = (16, 96, 48, 640), (10, 2, 33, 480)
SWAPPED = {**PAIRS, "data1": [19, 18]}
SLATE = "tmds442_slate", ["No signal", "", "1 Caméra 日本  silent", "2 " + "long " * 20]
START = f"""
import gc, machine, rp2
def free():
    gc.collect()
    return gc.mem_free()
def free_channels():
    channels = []
    try:
        while True:
            channels.append(rp2.DMA())
    except OSError:
        return len([channel.close() for channel in channels])
at_boot = free()
from tmdsmux.video.clock import raise_clock
from tmdsmux.video.generator import Generator
raise_clock()
video = Generator({SWAPPED})
"""


@pytest.fixture
def pico(image):
    pico = EmulatedPico(image, compiled_video())
    prepare(pico, SWAPPED)
    pico.exec(START)
    return pico


def test_the_slate_is_right_with_the_cpu_halted_after_a_soft_reset(pico):
    pico.exec("video.show('prbs7')")
    assert is_prbs7(Probe(pico.mcu, SWAPPED))
    pico.soft_reset()
    pico.exec(START)
    pico.exec(f"video.write_slate(*{SLATE!r}); video.show('slate')")
    pico.exec("video.frame.ellipse(500, 400, 90, 50, 1)")
    frame = Receiver(Probe(pico.mcu, SWAPPED)).frame()

    twin = VideoRig().generator
    twin.write_slate(*SLATE)
    twin.show("slate")
    twin.frame.ellipse(500, 400, 90, 50, 1)
    assert (pico.sys_hz, frame.horizontal, frame.vertical) == (252e6, *VGA)
    assert frame.image.tobytes() == drawn(twin.frame)


def test_colours_and_accents_are_right_with_the_cpu_halted(pico):
    script = f"""
video.write_slate(*{SLATE!r}, [4, 7, 6, 2])
video.show('slate')
video.frame.fill_rect(0, 300, 40, 10, 1)
canvas = video.canvas
for colour in range(8):
    canvas.ellipse(60 + 75 * colour, 400, 15, 15, colour, True)
    canvas.text('ÅŁéñğőßž'[colour], 52 + 75 * colour, 385, 7 - colour)
canvas.line(600, 479, 639, 450, 3)
"""
    pico.exec(script)
    frame = Receiver(Probe(pico.mcu, SWAPPED)).frame()

    twin = VideoRig().generator
    exec(script, {"video": twin})
    assert (frame.horizontal, frame.vertical) == VGA
    assert frame.image.tobytes() == painted(twin.canvas)
    assert len(frame.image.getcolors()) == 8


def test_bars_are_right_with_the_cpu_halted_after_a_flash_write(pico):
    pico.exec("video.show('bars')")
    pico.exec("free()\nwith open('note', 'w') as file: file.write('x' * 500)")
    frame = Receiver(Probe(pico.mcu, SWAPPED)).frame()
    assert (frame.horizontal, frame.vertical) == VGA
    assert frame.image.tobytes() == bars_line(640) * 480


def test_the_native_encoder_agrees_with_the_plain_one_and_takes_30_cycles_a_pixel_at_most(pico):
    native, plain = encoder_cycles_per_pixel(pico)
    print(f"cycles a pixel: {native:.0f} native, {plain:.0f} plain")
    assert plain >= 20 * native
    assert native <= 30
    check = (
        "plain = bytes(_words); encode_line(_pixels, _words, 640); print(plain == bytes(_words))"
    )
    assert pico.exec(check) == "True\n"


def test_both_assemblers_agree(pico):
    programs = VideoRig().load("programs")
    # The code and five settings. Between them is an offset for each PIO block: two in
    # MicroPython 1.24, and later three.
    show = "[(program[0], program[-5:]) for program in (raw, mono)]"
    shown = pico.exec(f"from tmdsmux.video.programs import *; print({show})")
    assert shown.strip() == repr(eval(show, vars(programs)))


def test_memory_is_within_budget_and_nothing_leaks(pico):
    pico.exec("""
def lap():
    held = []
    for pattern in 'slate', 'bars', 'prbs7':
        video.show(pattern)
        held.append(at_boot - free())
    video.stop()
    print(held, end='')
""")
    laps = [pico.exec("lap()", timeout_ms=9000) + pico.exec("print('/', free())") for _ in range(5)]
    print(*laps)
    held, free = zip(*(map(eval, lap.split("/")) for lap in laps), strict=True)
    assert max(map(max, held)) < 82_000
    assert free[2] == free[3] == free[4]
    assert pico.exec("print(free_channels(), machine.mem32[0x5020_0000])") == "12 0\n"


def test_the_slate_is_drawn_within_a_poll(pico):
    pico.exec("video.show('slate'); video.stop(); from tmdsmux.video.slate import draw_slate")
    pico.exec("from tmdsmux.video import font_latin")
    pico.exec("picture = video._picture()")
    for text in SLATE, ("W" * 36, ["Ŵ" * 36] * 12, [6] * 12):
        pico.exec(f"text = {text!r}")
        ms = cycles(pico, "draw_slate(picture, *text)") / 252_000
        print(f"{len(text[1])} lines: {ms:.1f} ms at 252 MHz")
        assert ms < 10


def test_ctrl_c_too_little_memory_and_a_busy_pio_leave_nothing_claimed(pico):
    whole_us = cycles(pico, "video.show('prbs7')") / 125
    pico.exec("video.stop()\ndef spin():\n while True: video.show('prbs7')")
    for part in 0.5, 0.7, 0.9, 1.1:
        pico.at(pico.now_us + 2000 + whole_us * part, pico.interrupt)
        with pytest.raises(RemoteError, match="KeyboardInterrupt"):
            pico.exec("spin()")
        assert pico.exec("print(video.pattern, free_channels())") == "None 12\n"

    with pytest.raises(RemoteError, match="MemoryError"):
        pico.exec("hog = []\nwhile True: hog.append(bytearray(15_000))")
    pico.exec("hog.pop()")
    with pytest.raises(RemoteError, match="MemoryError: too little memory is free"):
        pico.exec("from tmdsmux.memory import job\nwith job(): video.show('slate')")
    pico.exec("del hog; rp2.PIO(0).add_program(rp2.asm_pio()(lambda: nop()))")
    with pytest.raises(RemoteError, match="PIO0, which is in use"):
        pico.exec("video.show('prbs7')")
    assert pico.exec("print(video.pattern, free_channels())") == "None 12\n"
