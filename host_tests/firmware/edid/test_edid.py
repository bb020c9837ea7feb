"""The firmware's EDID decoder."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from muxctl.edid_file import describe, read_edid
from muxctl.loader import Loader
from muxctl.resources import FIRMWARE
from muxctl.sim.edids import make_edid
from support.edid_judge import REAL, each_real, edid_decode, needs_edid_decode, patched

edid = Loader().load("tmdsmux.edid.decode")
blocks = Loader().load("tmdsmux.edid.blocks")

HALL = make_edid("Hall")
UHD = {"width": 3840, "height": 2160, "pixel_clock_mhz": 594, "max_pixel_clock_mhz": 600}
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)


def with_extension(hex_digits, changes=None):
    return patched(HALL, {128: bytes.fromhex(hex_digits).ljust(127, b"\0"), **(changes or {})})


NO_TIMING = {54: b"\0\0\0\x10".ljust(18, b"\0")}
UHD_TIMING = "08 ff0e 2f02 af00 5700 6f08 5900 0700 0900"  # DisplayID's form, after the clock.
SYNTHETIC = {
    "hdmi": HALL,
    "dvi": make_edid("Old", 1280, 1024, 60, 108, 140, blocks=1),
    "four blocks": make_edid("Wall", blocks=4, **UHD),
    "analogue": patched(make_edid("Tube", blocks=1), {20: b"\x0e"}),
    "displayport": patched(make_edid("Desk", hdmi=False), {19: b"\x04\xa5"}),
    "1.4 that says dvi": patched(make_edid("Desk", blocks=1), {19: b"\x04\xa1"}),
    "1080i": patched(HALL, {54: bytes.fromhex("011d8018711c1620582c2500c48e2100009e")}),
    "cvt range": patched(HALL, {81: bytes([30, 4, 0x11, 10 << 2])}),
    "hdmi forum, cta form": with_extension("02031400 67030c001000003c e7790000016e8000"),
    "displayid 1": with_extension("7012170000 030014 07e800" + UHD_TIMING, NO_TIMING),
    "displayid 2": with_extension("7020170000 220014 4f1009" + UHD_TIMING, NO_TIMING),
}


def assert_agrees_with_edid_decode(raw):
    text = edid_decode(raw, "--skip-hex-dump")
    modes = re.findall(r"DTD[ \d]*: +(\d+)x([1-9]\d*)(i?) +([\d.]+) Hz.*? ([\d.]+) MHz", text)
    limits = re.findall(r"Real max dotclock: ([\d.]+) MHz", text)
    limits = limits or re.findall(r"max dotclock (\d+) MHz", text)
    tmds = re.findall(r"Maximum TMDS (?:clock|Character Rate): (\d+) MHz", text)
    limits += tmds
    width, height, interlaced, refresh_hz, clock_mhz = modes[0]
    name = re.search(r"Display Product Name: '(.*)'", text)
    hdmi = "Vendor-Specific Data Block (HDMI)" in text
    other = "DisplayPort" if "    DisplayPort interface" in text else "DVI"
    other = "analogue" if "Analog display" in text else other
    assert edid.decode(raw) == {
        "manufacturer": re.search(r"Manufacturer: (\w+)", text)[1],
        "name": name and name[1].strip(),
        "width": int(width),
        "height": int(height),
        "refresh_hz": round(float(refresh_hz), 2),
        "interlaced": bool(interlaced),
        "pixel_clock_mhz": float(clock_mhz),
        "max_pixel_clock_mhz": max(map(float, limits + [mode[4] for mode in modes])),
        "max_tmds_clock_mhz": max(map(float, tmds), default=None) or None,
        "hdmi": hdmi,
        "interface": "HDMI" if hdmi else other,
        "blocks": len(re.findall(r"^Block \d+,", text, re.MULTILINE)),
        "raw": raw.hex(),
        "errors": [
            f"Bad checksum in block {number}."
            for number, verdict in enumerate(re.findall(r"^Checksum:(.*)", text, re.MULTILINE))
            if "should be" in verdict
        ],
    }


@needs_edid_decode
@each_real
def test_real_displays_agree_with_edid_decode(path, tmp_path):
    assert_agrees_with_edid_decode(path.read_bytes())
    report = tmp_path / "report.txt"
    report.write_text(edid_decode(path.read_bytes()))
    assert (
        edid.decode(read_edid(report))
        == edid.decode(read_edid(path))
        == edid.decode(path.read_bytes())
    )


@needs_edid_decode
@pytest.mark.parametrize("name", SYNTHETIC)
def test_rarer_forms_agree_with_edid_decode(name):
    assert_agrees_with_edid_decode(SYNTHETIC[name])


@needs_edid_decode
@pytest.mark.parametrize("options", [{}, {"blocks": 1}, {"blocks": 5}, {"hdmi": False}, UHD])
def test_made_edids_conform(options):
    assert "EDID conformity: PASS" in edid_decode(make_edid("Hall", **options), "--check")


def test_a_made_edid_says_what_it_was_asked_to():
    raw = make_edid("Thirteen long", 1280, 720, 50, 74.25, 80, False, 3, "ABZ")
    assert edid.decode(raw) == {
        "manufacturer": "ABZ",
        "name": "Thirteen long",
        "width": 1280,
        "height": 720,
        "refresh_hz": 50,
        "interlaced": False,
        "pixel_clock_mhz": 74.25,
        "max_pixel_clock_mhz": 80,
        "max_tmds_clock_mhz": None,
        "hdmi": False,
        "interface": "DVI",
        "blocks": 3,
        "raw": raw.hex(),
        "errors": [],
    }


def test_micropython_decodes_as_cpython_does():
    samples = [*SYNTHETIC.values(), *(path.read_bytes() for path in REAL), b"", HALL[:200]]
    script = f"""
import json, sys
sys.path.insert(0, {str(FIRMWARE)!r})
from tmdsmux.edid.decode import decode
print(json.dumps([decode(kind(raw)) for raw in {samples!r} for kind in (bytes, bytearray)]))
"""
    micropython = Path(sys.executable).with_name("micropython")
    done = subprocess.run([micropython, "-c", script], capture_output=True, check=True)
    assert json.loads(done.stdout) == [edid.decode(raw) for raw in samples for _ in range(2)]


def test_a_bad_checksum_is_reported_and_the_rest_still_decoded():
    info = edid.decode(HALL[:-1] + bytes([HALL[-1] ^ 1]))
    assert (info["errors"], info["name"]) == (["Bad checksum in block 1."], "Hall")


def test_a_missing_extension_leaves_the_interface_unknown():
    info = edid.decode(HALL[:200])
    assert info["errors"] == ["Short read: 200 of 256 bytes."]
    assert (info["name"], info["blocks"], info["interface"]) == ("Hall", 2, None)


def test_a_floating_bus_is_not_an_edid():
    info = edid.decode(b"\xff" * 128)
    assert info["errors"] == ["Bad header: this is not an EDID."]
    assert {key for key, value in info.items() if value} == {"raw", "errors"}


def test_block_count_follows_the_bytes_read_so_far():
    raw = make_edid("Wall", blocks=4)
    assert [blocks.block_count(raw[:size]) for size in (0, 127, 128, 512)] == [1, 1, 4, 4]
    overridden = with_extension("02030700 e27803")
    assert [blocks.block_count(overridden[:size]) for size in (128, 256)] == [2, 4]
    assert blocks.block_count(b"\xff" * 128) == 1


def test_control_characters_do_not_survive():
    assert edid.decode(patched(HALL, {95: b"\x1b[2J\x9b\x7f\rA\n"}))["name"] == "?[2J???A"


@pytest.mark.parametrize(
    ("first", "second", "name"),
    [
        (b"DX-32L220A12\r", None, "DX-32L220A12"),
        (b"Hall\r\n", None, "Hall"),
        (b"Hall\r", None, "Hall"),
        (b"Hall 1920 S\xff\xff", None, "Hall 1920 S"),
        (b"Lecture Theat", b"re\n", "Lecture Theatre"),
        (b"Seminar room ", b"2\n", "Seminar room 2"),
        (b"Hall\n", b" \n", "Hall"),
        (b"\n", b"Hall\n", "Hall"),
        (b"Hall\n", b"Hall\n", "Hall"),
    ],
)
def test_names_as_displays_write_them(first, second, name):
    changes = {95: first.ljust(13)} | ({111: b"\xfc\0" + second.ljust(13)} if second else {})
    assert edid.decode(patched(HALL, changes))["name"] == name


def test_the_physical_address_is_found_behind_other_blocks():
    assert blocks.physical_address(with_extension("02030d00 421004 65030c002130")) == 0x2130
    assert blocks.physical_address(make_edid("Wall", blocks=4)) == 0x1000
    for raw in (
        b"",
        HALL[:200],
        make_edid("Desk", hdmi=False),
        with_extension("02030800 63030c00"),
    ):
        assert blocks.physical_address(raw) is None


mutated = st.builds(
    patched,
    st.sampled_from(list(SYNTHETIC.values())),
    st.dictionaries(
        st.integers(8, 160) | st.integers(128, 140), st.binary(min_size=1, max_size=24), min_size=1
    ),
)
cut_short = st.builds(lambda raw, size: raw[:size], mutated, st.integers(0, 300))


@seeded
@given(st.binary(max_size=300) | mutated | cut_short)
def test_any_bytes_decode_to_printable_json(raw):
    info = edid.decode(raw)
    assert json.loads(json.dumps(info, allow_nan=False)) == info
    assert info.keys() == edid.decode(HALL).keys()
    assert all(line.isascii() and line.isprintable() for line in describe(info).split("\n"))
    assert len(describe(info).split("\n")) == 6 + len(info["errors"])
    assert (info["max_pixel_clock_mhz"] or 0) >= (info["pixel_clock_mhz"] or 0)


@seeded
@given(st.integers(0, 255), st.integers(1, 255))
def test_any_one_damaged_byte_is_noticed(offset, flipped):
    raw = bytearray(HALL)
    raw[offset] ^= flipped
    assert edid.decode(raw)["errors"]
