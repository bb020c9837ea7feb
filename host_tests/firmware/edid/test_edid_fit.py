"""Fitting, merging and the built-in EDIDs."""

import json
import re
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from muxctl.edid_file.codec import decode, module
from muxctl.resources import FIRMWARE
from muxctl.sim.edids import make_edid
from support import LARGE, SMALL
from support.edid_judge import (
    REAL,
    allowed_modes,
    edid_decode,
    judge,
    needs_edid_decode,
    needs_real,
    patched,
    television,
)
from support.served import in_process

fit, with_address = module("fit").fit, module("blocks").with_address
builtin, NAMES = module("names").builtin, module("names").NAMES


def named(code):
    return next(filter(None, module("standards").named(code + " ")), None)


UHD = television(
    "Lounge",
    "48 61 5f 90 1f 04 13 05 3f",  # 2160p, 1080p and 720p at two rates each; 1080i; 1080p120
    "29 097f07 0f0701 150750",  # PCM in 2 channels to 192 kHz, in 8 to 48 kHz, and AC-3
    "83 4f0000",
    "6c 030c00 2000 b8 3c 20 80 40 0103",  # 2.0.0.0, deep colour, 300 MHz, 3D, two HDMI formats
    "67 d85dc4 01 78 80 03",
    "e2 00 4a",
    "e3 06 0d01",  # HDR
    "e2 0e 60",  # 2160p50 in 4:2:0
    "e2 0f 01",
)
HD = television(
    "Bedroom",
    "43 84 05 02",
    "26 0d1705 3d06c0",  # PCM in 6 channels at up to 96 kHz, and DTS
    "83 0f0000",
    "65 030c00 1000",
    "e2 00 cf",
    flags=0xD1,
    mode=(1280, 720, 60, 74.25, 80),
)
DVI = make_edid("Desk", blocks=1)
SAMPLES = [UHD, HD, DVI, make_edid("Wall", blocks=4), *map(builtin, NAMES)]


def preferred(raw):
    info = decode(raw)
    return info["width"], info["height"], round(info["refresh_hz"])


@pytest.mark.parametrize(
    ("mhz", "mode"),
    [
        (25.175, (640, 480, 60)),
        (75, (1280, 720, 60)),
        (148.5, (1920, 1080, 60)),
        (165, (1920, 1080, 60)),
        (340, (1920, 1080, 60)),
        (600, (3840, 2160, 60)),
        (float("inf"), (3840, 2160, 60)),
    ],
)
def test_the_best_mode_that_fits_is_preferred(mhz, mode):
    assert preferred(fit([UHD], mhz)) == mode


def test_the_best_mode_has_the_shape_of_the_display():
    wide = patched(UHD, {38: b"\xd1\x00"})  # 1920x1200, at 193 MHz
    assert preferred(fit([wide], 225)) == (1920, 1080, 60)
    tall = patched(wide, {54: make_edid("Tall", 2560, 1600, 60, 268.5)[54:72]})
    assert preferred(fit([tall], 225)) == (1920, 1200, 60)


@needs_edid_decode
def test_a_4k_television_on_a_165_mhz_board():
    fitted = fit([UHD], 165)
    verdict = judge(fitted)
    assert not verdict.failures
    assert verdict.modes == {mode[:4] for mode in judge(UHD).timings if mode[4] <= 165}
    assert verdict.audio == judge(UHD).audio
    assert "ST2084" in verdict.text
    assert not re.search("4:2:0|Forum|3D|DC_|HDMI VIC", verdict.text)
    assert (decode(fitted)["name"], decode(fitted)["max_tmds_clock_mhz"]) == ("Lounge", 165)


@needs_edid_decode
def test_what_a_faster_clock_brings_back():
    texts = {mhz: judge(fit([UHD], mhz)).text for mhz in (220, 225, 340, 600)}
    assert [mhz for mhz in texts if "DC_36bit" in texts[mhz]] == [225, 600]
    assert [mhz for mhz in texts if "HDMI VIC 3" in texts[mhz]] == [340, 600]
    assert [mhz for mhz in texts if "Character Rate: 600" in texts[mhz]] == [600]


@needs_edid_decode
def test_two_televisions_give_what_both_take():
    verdict = judge(fit([UHD, HD], 165))
    assert not verdict.failures
    assert verdict.modes == {(1280, 720, "", 60), (1920, 1080, "i", 60), (640, 480, "", 60)}
    assert verdict.audio == {
        ("Linear PCM", "2", " 96 48 44.1 32"),
        ("Linear PCM", "6", " 48 44.1 32"),
    }
    assert "4:2:2" in verdict.text
    assert not re.search("4:4:4|ST2084|RLC", verdict.text)
    other_way = judge(fit([HD, UHD], 165))
    assert (other_way.modes, other_way.audio) == (verdict.modes, verdict.audio)


@needs_edid_decode
@pytest.mark.parametrize("edids", [[UHD, DVI], [DVI, UHD]])
def test_a_dvi_display_takes_hdmi_and_audio_from_the_merge(edids):
    verdict = judge(fit(edids, 165))
    assert not (verdict.failures or verdict.hdmi or verdict.audio or "audio" in verdict.text)
    assert verdict.modes == {(1920, 1080, "", 60), (640, 480, "", 60)}


def test_one_size_at_two_clocks_is_not_in_common():
    reduced = make_edid("Reduced", pixel_clock_mhz=138.5, max_pixel_clock_mhz=140)
    assert preferred(fit([DVI, reduced], 165)) == (1280, 720, 60)


def test_range_limits_stand_in_when_no_listed_mode_is_of_use():
    assert preferred(fit([LARGE], 165)) == (1920, 1080, 60)
    assert preferred(fit([LARGE], 100)) == (1280, 720, 60)
    assert (
        preferred(fit([SMALL, LARGE], 165))
        == preferred(fit([LARGE, SMALL], 165))
        == (1280, 720, 60)
    )
    only_30_hz = patched(LARGE, {77: bytes([29, 31])})
    assert preferred(fit([only_30_hz], 165)) == (640, 480, 60)


@needs_edid_decode
@needs_real
def test_real_displays_merge_into_what_both_take():
    raws = [path.read_bytes() for path in REAL]
    for pair in pairwise(raws):
        first, second, merged = map(judge, (*pair, fit(pair, 165)))
        assert merged.modes <= allowed_modes(first.modes & second.modes)
        assert merged.failures <= first.failures | second.failures
        assert merged.hdmi == (first.hdmi and second.hdmi)
        assert bool(merged.audio) == bool(first.audio and second.audio)


@needs_edid_decode
def test_timings_and_audio_move_out_of_displayid():
    timing = "030014 013a00 04 7f07 1701 5780 2b00 3704 2c00 0380 0400"  # 1080p60
    block = bytes.fromhex("70121e0000" + timing + "810004 23090707").ljust(127, b"\0")
    verdict = judge(fit([patched(UHD, {128: block})], 165))
    assert not verdict.failures
    assert verdict.timings[1] == (1920, 1080, "", 60, 148.5)
    assert verdict.audio == {("Linear PCM", "2", " 48 44.1 32")}


@needs_edid_decode
def test_a_crowded_display_loses_its_least_modes():
    vics = bytes(range(1, 91))
    blocks = ["5e" + vics[at : at + 30].hex() for at in (0, 30, 60)]
    audio = "3e" + "".join(f"{8 + n % 8:02x}{1 + n:02x}07" for n in range(10))
    first = television("Full", *blocks, "65030c001000 e2004a")
    raw = patched(first + television("Full", audio)[128:], {126: b"\x02"})
    verdict = judge(fit([raw], 600))
    assert {(1920, 1080, "", 60), (3840, 2160, "", 60)} <= verdict.modes
    assert (verdict.failures, len(verdict.audio), verdict.hdmi) == (set(), 10, True)


def figures(text):
    """The clock and both axes of each timing in edid-decode's long form."""
    axis = r"front +(-?\d+) .sync +(\d+) .back +(-?\d+) .pol (.)(?: .border (\d+))?"
    pattern = rf"(\d+)x(\d+)(i?) .*? ([\d.]+) MHz.*\n +H{axis}\n +V{axis}"
    for width, height, scan, mhz, *rest in re.findall(pattern, text):
        axes = []
        for active, (*numbers, _, border) in ((width, rest[:5]), (height, rest[5:])):
            front, sync, back, border = map(int, (*numbers, border or 0))
            lines = int(active) // (2 if scan and axes else 1)
            axes.append((lines, front + sync + back + 2 * border, front + border, sync))
        flags = 0x18 | bool(scan) << 7 | (rest[8] == "P") << 2 | (rest[3] == "P") << 1
        yield round(float(mhz) * 1000), *axes, flags


@needs_edid_decode
def test_the_tables_agree_with_edid_decode():
    vics = [f"V{n}" for n in (*range(1, 128), *range(193, 220))]
    established = [f"E{n}" for n in range(17)] + [f"X{n}" for n in range(44)]
    standard = re.findall(r"STD: 0x(..) 0x(..)", edid_decode(b"", "--list-dmts"))
    for codes, options in (
        (vics, ["--list-vics"]),
        (established, ["--list-established-timings"]),
        ([f"S{a}{b}" for a, b in standard], [f"--std=0x{a},0x{b}" for a, b in standard]),
    ):
        theirs = figures(edid_decode(b"", "--long-timings", *options))
        for code, expected in zip(codes, theirs, strict=True):
            ours = named(code)
            found = ours and (ours.khz, ours.h, ours.v, ours.flags)
            assert found == (expected if expected[0] <= 600_000 else None), code


@needs_edid_decode
@pytest.mark.parametrize("code", ["7140", "8bc0", "904a", "b3c0", "d1fc", "317c", "ff3f"])
def test_gtf_agrees_with_edid_decode(code):
    text = edid_decode(b"", "--long-timings", f"--std=0x{code[:2]},0x{code[2:]}")
    ours = named(f"S{code}")
    assert (ours.khz, ours.h, ours.v, ours.flags) == next(figures(text[text.index("GTF") :]))


@needs_edid_decode
@pytest.mark.parametrize(
    ("name", "mode", "channels"),
    [
        ("720p", (1280, 720, 60), {"2"}),
        ("1080p", (1920, 1080, 60), {"2"}),
        ("1080p-7.1", (1920, 1080, 60), {"8"}),
        ("1080p-bitstream", (1920, 1080, 60), {"6", "8"}),
        ("dvi-1920x1200", (1920, 1200, 60), set()),
    ],
)
def test_built_ins_conform(name, mode, channels):
    raw = builtin(name)
    report = edid_decode(raw, "--check")
    assert "EDID conformity: PASS" in report and "Warnings" not in report
    assert preferred(raw) == mode
    assert {count for _, count, _ in judge(raw).audio} == channels
    assert decode(raw)["hdmi"] == bool(channels)
    assert decode(raw)["max_pixel_clock_mhz"] <= 165


def test_an_address_changes_two_bytes_and_the_checksum():
    at = UHD.index(b"\x03\x0c\x00") + 3
    assert with_address(UHD, 0x2310) == patched(UHD, {at: b"\x23\x10"})
    assert with_address(DVI, 0x2310) == DVI
    wall = with_address(make_edid("Wall", blocks=4), 0x4000)
    assert (module("blocks").physical_address(wall), decode(wall)["errors"]) == (0x4000, [])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit([], 165), "no EDID"),
        (lambda: fit([UHD[:100]], 165), "at least 128 bytes, not 100"),
        (lambda: fit([UHD, b"\xff" * 128], 165), "starts 00 ff"),
        (lambda: fit([UHD], 25), "at least 25.175 MHz"),
        (lambda: fit([UHD], float("nan")), "at least 25.175 MHz"),
        (lambda: with_address(UHD, 0x10000), "0 to 0xFFFF"),
        (lambda: builtin("4k"), "one of 1080p, .*, not '4k'"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


damaged = st.builds(
    lambda raw, changes, size: patched(raw, changes)[:size],
    st.sampled_from(SAMPLES),
    st.dictionaries(
        st.integers(0, 127) | st.integers(126, 200), st.binary(min_size=1, max_size=8), max_size=8
    ),
    st.just(512) | st.integers(0, 512),
)


@settings(max_examples=150)
@given(st.lists(damaged, min_size=1, max_size=3), st.integers(26, 700))
def test_damaged_edids_are_refused_or_give_a_sound_one(edids, mhz):
    if not all(len(raw) >= 128 and raw[:8] == UHD[:8] for raw in edids):
        with pytest.raises(ValueError):
            fit(edids, mhz)
        return
    fitted = with_address(fit(edids, mhz), 0x1230)
    info = decode(fitted)
    assert len(fitted) == 128 * info["blocks"] <= 256
    assert not info["errors"]
    assert info["pixel_clock_mhz"] <= mhz
    assert all(timing.khz <= 1000 * mhz for timing in module("listed").timings(fitted) if timing)


def test_micropython_gives_the_same_bytes(tmp_path):
    raws = SAMPLES + [path.read_bytes() for path in REAL]
    groups = [raws[n : n + count] for count in (1, 2) for n in range(len(raws))]
    script = tmp_path / "script.py"
    script.write_text(f"""
import sys
sys.path.insert(0, {str(FIRMWARE)!r})
import builtins, io
builtins.open = lambda path, mode: io.open({str(FIRMWARE)!r} + path, mode)
from tmdsmux.edid.blocks import with_address
from tmdsmux.edid.fit import fit
from tmdsmux.edid.names import NAMES, builtin
made = [builtin(name) for name in NAMES]
raws = {raws!r}
for group in [raws[n : n + count] for count in (1, 2) for n in range(len(raws))]:
    made += [fit(group, 165), with_address(fit([bytearray(raw) for raw in group], 600.0), 0x1200)]
for raw in made:
    print(raw.hex())
""")
    micropython = Path(sys.executable).with_name("micropython")
    done = subprocess.run([micropython, script], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    made = [builtin(name) for name in NAMES]
    for group in groups:
        made += [fit(group, 165), with_address(fit(group, 600), 0x1200)]
    assert done.stdout.split() == [raw.hex() for raw in made]


def test_the_command_writes_the_fitted_edid_and_says_what_it_dropped(tmp_path):
    lounge, bedroom, out = (tmp_path / name for name in ("lounge.bin", "bedroom.txt", "out.bin"))
    lounge.write_bytes(UHD)
    bedroom.write_text(HD.hex(" "))
    done = in_process("edid", lounge, bedroom, "--fit", 165, "--out", out)
    assert (done.returncode, out.read_bytes()) == (0, fit([UHD, HD], 165))
    first, second = done.stdout.split("Dropped from ")[1:]
    for loss in ("3840x2160 at 60 Hz (594 MHz)", "AC-3", "deep colour", "3D", "HDR", "4:2:0 modes"):
        assert loss in first
    assert "1280x720 at 60" not in first + second
    assert "DTS in 6 channels" in second

    told = json.loads(in_process("edid", bedroom, "--fit", 165, "--json").stdout)
    assert told["raw"] == fit([HD], 165).hex()
    assert told["dropped"] == [{"modes": [], "audio": [], "features": []}]


def test_the_command_keeps_what_it_reads_and_writes_nothing_on_a_refusal(tmp_path):
    lounge, out = tmp_path / "lounge.bin", tmp_path / "out.bin"
    lounge.write_bytes(UHD)
    assert "another name" in in_process("edid", lounge, "--fit", 165, "--out", lounge).stderr
    assert "25.175 MHz" in in_process("edid", lounge, "--fit", 0, "--out", out).stderr
    assert lounge.read_bytes() == UHD
    assert not out.exists()
