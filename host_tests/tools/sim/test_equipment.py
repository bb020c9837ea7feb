"""Each kind of rude equipment is rude in the way that its name says.

There is no firmware here: the TMDS442 joins input 1 to display 1 as it powers on.
"""

import pytest

from muxctl.sim.bench import Bench
from muxctl.sim.edids import make_edid
from muxctl.sim.equipment import edid_reading
from support import LARGE, SMALL, load
from support.edid_judge import COLLECTION, HOW_TO_SUPPLY

CT_HPD, LS_OE, HPD_A, SDA_A, SCL_A = 8, 10, 6, 2, 3


@pytest.fixture
def wired(bare):
    bench = bare("tmds442_4x2")
    bench.Pin(CT_HPD, bench.Pin.OUT, value=1)
    bench.Pin(LS_OE, bench.Pin.OUT, value=1)
    bench.write = lambda register, byte: bench.i2c.writeto(0x2C, bytes([register, byte]))
    return bench


def test_a_source_that_reboots_keeps_its_5v_and_loses_its_edid(wired):
    wired.plug(1, kind="reboots")
    wired.wait(s=119)
    assert (wired.display(1).source, wired.display(1).blanks) == (1, 0)
    wired.wait(s=2)
    assert (wired.source(1).edid, wired.source(1).hpd, wired.display(1).source) == (
        None,
        True,
        None,
    )
    wired.wait(s=10)
    assert (wired.display(1).source, wired.display(1).blanks, wired.source(1).reads) == (1, 1, 2)


@pytest.mark.parametrize(("kind", "shown"), [("pc", 1), ("one_try", None)])
def test_a_source_that_tries_once_misses_a_display_that_is_a_little_late(wired, kind, shown):
    wired.unplug_display(1)
    wired.plug(1, kind=kind)
    wired.plug_display(1, answer_ms=80)
    wired.wait(s=60)
    assert wired.display(1).source == shown


@pytest.mark.parametrize(("kind", "shown"), [("pc", 1), (None, None)])
def test_a_new_source_reads_however_soon_it_takes_the_place_of_another(wired, kind, shown):
    wired.plug(1, kind="one_try")
    wired.wait(ms=10)
    wired.unplug(1)
    wired.wait(ms=50)
    wired.plug(1, kind=kind)
    wired.wait(s=1)
    assert wired.display(1).source == shown


def test_a_source_that_gives_5v_while_off_reads_when_it_wakes(wired):
    wired.plug(1, kind="5v_while_off")
    wired.wait(s=5)
    assert (wired.source(1).hpd, wired.source(1).reads, wired.display(1).source) == (True, 0, None)
    wired.set_source(1, awake=True)
    wired.wait(ms=100)
    assert wired.display(1).source == 1


def test_a_source_with_no_5v_is_shown_only_with_5v_en_clear(wired):
    wired.plug(1, kind="no_5v")
    assert wired.display(1).source is None
    wired.write(3, 0)
    assert wired.display(1).source == 1
    wired.plug(1, kind="polite")
    assert wired.source(1).gives_5v


def test_an_hdcp_source_blanks_while_it_is_cut_off(wired):
    wired.plug(1, kind="hdcp")
    wired.wait(s=5)
    wired.write(1, 0b0_0000)
    assert wired.display(1).source == 1
    wired.wait(s=2)
    assert wired.display(1).source is None
    wired.write(1, 0b0_1000)
    wired.wait(s=2)
    assert (wired.display(1).source, wired.display(1).blanks) == (1, 1)


@pytest.mark.parametrize("kind", ["slow", "dead_ddc", "ddc_low"])
def test_a_display_that_does_not_answer(wired, kind):
    wired.unplug_display(1)
    wired.plug(1)
    wired.plug_display(1, kind=kind)
    wired.wait(s=3)
    assert (wired.source(1).hpd, wired.source(1).edid) == (True, None)
    assert (wired.display(1).answers, wired.led(SDA_A)) == (kind == "slow", kind != "ddc_low")


@pytest.mark.parametrize("kind", ["edid_zeros", "edid_ff", "bad_checksum"])
def test_a_source_falls_back_to_640x480_on_an_unsound_edid(wired, kind):
    wired.plug_display(1, kind=kind)
    wired.plug(1, kind="pc")
    wired.wait(ms=100)
    assert wired.display(1).signal.mode[:2] == (640, 480) and not wired.display(1).signal.hdmi


def test_a_display_cycles_hpd_only_while_it_is_asleep(wired):
    wired.plug_display(1, kind="cycles_hpd")
    wired.plug(1)
    wired.wait(s=65)
    assert wired.source(1).hpd_falls == 6
    wired.set_display(1, on=True)
    wired.wait(s=65)
    assert wired.source(1).hpd_falls == 6


@pytest.mark.parametrize("kind", ["polite", "keeps_hpd"])
def test_dropping_ct_hpd_turns_hpd_a_off_whatever_the_display_does(wired, kind):
    wired.plug_display(1, kind=kind)
    wired.plug(1)
    wired.Pin(LS_OE).value(0)
    wired.Pin(CT_HPD).value(0)
    assert (wired.source(1).hpd, wired.led(HPD_A)) == (kind == "keeps_hpd", False)


@pytest.mark.parametrize(
    ("read", "then", "shown"),
    [
        ({}, {"kind": "dvi"}, None),
        ({"kind": "dvi"}, {"kind": "dvi"}, 1),
        ({}, {"edid": SMALL}, None),
        ({"edid": SMALL}, {}, 1),
        ({"edid": LARGE}, {"edid": LARGE}, None),  # beyond the TMDS442
    ],
)
def test_what_a_source_makes_of_one_edid_may_be_too_much_for_another(wired, read, then, shown):
    wired.plug_display(1, **read)
    wired.plug(1, kind="pc")
    wired.wait(ms=100)
    wired.plug_display(1, **then)
    assert wired.display(1).source == shown


def test_an_empty_port_holds_ddc_low_with_5v_en_clear_unless_i2cen_is_clear(wired):
    assert wired.display(1).answers
    wired.write(3, 0)
    assert not (wired.display(1).answers or wired.led(SDA_A))
    wired.write(1, 0)
    assert wired.display(1).answers and wired.led(SDA_A)


def test_a_long_transfer_outlasts_an_edid_read(wired):
    wired.plug(1)
    wired.source(1).use_ddc(ms=500)
    wired.wait(ms=499)
    assert (wired.source(1).reads, wired.led(SCL_A)) == (1, False)
    wired.wait(ms=2)
    assert wired.led(SCL_A)


def test_opening_the_port_sends_stray_bytes(wired):
    uart = wired.pico.machine.UART(0, 19_200, tx=wired.Pin(0), rx=wired.Pin(1))
    wired.open_port(baud=19_200)
    wired.send("1B1.")
    assert uart.read() == b"\0\xff1B1."


@pytest.mark.parametrize(
    ("name", "mode", "top_mhz"),
    [
        ("asus-vw246-hdmi", (1920, 1080, 148.5), 170),
        ("samsung-ue49ks8005-hdmi", (3840, 2160, 594), 600),
    ],
)
def test_equipment_reads_the_edids_of_real_displays(name, mode, top_mhz):
    paths = [path for path in COLLECTION if path.stem == name]
    if not paths:
        pytest.skip(f"{HOW_TO_SUPPLY}, with {name}.bin from edid-decode's sources")
    edid = paths[0].read_bytes()
    assert edid_reading.preferred_mode(edid) == mode
    assert (edid_reading.says_hdmi(edid), edid_reading.top_clock_mhz(edid)) == (True, top_mhz)


@pytest.mark.parametrize(
    "options", [{"blocks": 129}, {"refresh_hz": 0}, {"max_pixel_clock_mhz": 3000}]
)
def test_an_edid_that_cannot_be_made_is_refused_by_name(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        make_edid("Odd", **options)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda b: b.plug(1, kind="rude"), "kind must be one of .*'hdcp'.*, not 'rude'"),
        (lambda b: b.plug([1, 2]), r"input must be one of \[1, 2, 3, 4\], not \[1, 2\]"),
        (lambda b: b.plug(1, True), "input must be one of"),
        (lambda b: b.plug(1, lazy="no"), "lazy must be True or False, not 'no'"),
        (lambda b: b.plug(1, lazy=True, cable_m=-1), "cable_m must be a number from 0 to 1_000"),
        (lambda b: b.plug(1, bounce_ms=1e12), "bounce_ms must be a number from 0 to 10_000"),
        (lambda b: b.plug(1, tries=1.5), "tries must be a whole number"),
        (lambda b: b.plug(1, hdcp_every_s=1e-9), "hdcp_every_s must be 0 for never, or 0.1 to"),
        (lambda b: b.set_source(1, content="pictrue"), "content must be one of"),
        (lambda b: b.set_source(1, colour=1), "a source has lazy, .*, and not 'colour'"),
        (lambda b: b.plug_display(1, edid="00ff"), "edid must be bytes"),
        (lambda b: b.plug_display(1, edid=bytes(40_000)), "at most 32768 bytes"),
        (lambda b: b.set_display(1, answer_ms=None), "answer_ms must be a number"),
        (lambda b: b.wait(s=float("inf")), "s must be a number from 0"),
        (lambda b: b.wait(ms="5"), "ms must be a number from 0"),
        (lambda b: b.skip(days=-1), "cannot be negative"),
        (lambda b: b.press(1, ms=-5), "cannot be negative"),
        (lambda b: b.hard_reset(boot_ms=float("nan")), "boot_ms must be a number"),
        (lambda b: b.send(5), "data must be bytes"),
        (lambda b: b.open_port(baud=0), "baud must be a whole number from 50"),
        (lambda b: b.led(30), "pin must be one of"),
        (lambda b: Bench("tmds442_4x2"), r"board must be what muxctl.board.load\(\) gives"),
        (lambda b: Bench(load("tmds442_4x2"), sources=1), "sources must be a list"),
    ],
)
def test_a_bad_argument_is_refused_and_changes_nothing(wired, call, complaint):
    with pytest.raises(ValueError, match=complaint):
        call(wired)
    source = wired.source(1)
    assert not (source.plugged or source.lazy or wired.circuit.pressed)
    assert wired.display(1).edid == make_edid("Display 1") and wired.led(CT_HPD)


def test_an_empty_socket_does_not_bounce(bench):
    bench.unplug_display(1)
    bench.unplug_display(1, bounce_ms=10)
    for _ in range(20):
        bench.wait(ms=0.5)
        assert not bench.display(1).plugged
