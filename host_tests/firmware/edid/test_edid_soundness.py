"""A fitted EDID offers only what its display soundly claimed."""

import pytest

from muxctl.edid_file import dropped, repaired
from muxctl.edid_file.codec import decode, module
from muxctl.sim.edids import make_edid
from support.edid_judge import judge, needs_edid_decode, patched, television

pytestmark = needs_edid_decode

fit, trusted = module("fit").fit, module("blocks").trusted

HDMI = "65 030c00 1000 e2 004a"
PCM, DTS = "097f07", "3d06c0"
STEREO = ("Linear PCM", "2", " 48 44.1 32")
FULL_STEREO = ("Linear PCM", "2", " 192 176.4 96 88.2 48 44.1 32")
TV = television("TV", "42 1004", f"23 {PCM} 83 010000", HDMI)
RECEIVER = television("Receiver", "41 10", f"26 0f7f07 {DTS} 83 4f0000", HDMI)
DVI = make_edid("Desk", blocks=1)
WALL = make_edid("Wall", blocks=4, audio_channels=6)


def corrupt(raw, block):
    at = 128 * block + 127
    return raw[:at] + bytes([raw[at] ^ 1]) + raw[at + 1 :]


@pytest.mark.parametrize(
    ("blocks", "audio"),
    [
        (f"{HDMI} 23 {PCM} 26 {DTS}", FULL_STEREO),  # overruns the collection
        (f"23 {PCM} 24 {DTS} 00 {HDMI}", FULL_STEREO),  # not a whole number of descriptors
        (f"25 {DTS} 0000 {HDMI}", STEREO),  # which leaves basic audio
        (f"82 0100 23 {DTS} {HDMI} 23 {PCM}", FULL_STEREO),  # after a length that cannot be
        (f"c1 00 23 {DTS} {HDMI}", STEREO),  # after a reserved tag
        (f"29 {PCM} 45 10 04 3d 05 14 {HDMI}", FULL_STEREO),  # which has swallowed a video block
        (f"29 {PCM} {DTS} bd06c0 {HDMI}", FULL_STEREO),  # beside a descriptor that cannot be
        *(
            (f"26 {PCM} {entry} {HDMI}", FULL_STEREO)
            for entry in ("bd06c0", "3d86c0", "3d00c0", "0f0700", "0f070f", "050707", "790700")
        ),
    ],
)
def test_unsound_audio_goes_and_stereo_stays(blocks, audio):
    verdict = judge(fit([television("TV", blocks)], 165))
    assert (verdict.audio, verdict.hdmi, verdict.failures) == ({audio}, True, set())


def test_an_audio_block_that_has_swallowed_the_hdmi_block_invents_nothing():
    assert judge(fit([television("TV", f"29 {PCM} {HDMI}")], 165)).audio == {FULL_STEREO}


def test_padding_in_an_audio_block_costs_no_format():
    assert len(judge(fit([television("TV", f"29 {PCM} 000000 {DTS} {HDMI}")], 165)).audio) == 2


def test_no_stereo_is_invented():
    assert not judge(fit([television("TV", f"24 {PCM} 00", HDMI, flags=0x81)], 165)).audio


@pytest.mark.parametrize(
    ("blocks", "claim"),
    [
        (f"{HDMI} 43 04", "1280x720"),
        (f"{HDMI} 84 4f000000", "Speaker"),
        (f"{HDMI} e6 06 0d01", "ST2084"),
        (f"{HDMI} 66 d85dc4 01 78 80", "Forum"),
        ("63 030c00", "(HDMI)"),
        ("69 030c00 1000 00 3c 80 33", "latency"),
        ("6b 030c00 1000 00 3c 20 00 40 03", "HDMI VIC"),
    ],
)
def test_a_data_block_of_the_wrong_length_claims_nothing(blocks, claim):
    assert claim not in judge(fit([television("TV", blocks)], 600)).text


SVGA = make_edid("Small", 800, 600, 60, 40)[54:72]


@pytest.mark.parametrize(
    ("descriptors", "offered"),
    [
        (SVGA, True),
        (bytes(18) + SVGA, False),  # in the padding
        (SVGA[:9] + b"\0" + SVGA[10:], False),  # no sync pulse
        (SVGA[:17] + b"\x7f", False),  # 3D
    ],
)
def test_an_impossible_timing_is_not_offered(descriptors, offered):
    raw = patched(TV, {128 + TV[130]: descriptors})
    assert ((800, 600, "", 60) in judge(fit([raw], 165)).modes) == offered


def panel(h, v):
    """An 800x480 panel. `h` and `v` are each its blanking, front porch and sync."""
    timing = module("timing").Timing(33_300, (800, *h), (480, *v), 0x1E)
    return patched(make_edid("Panel", blocks=1), {54: timing.descriptor((520, 290))})


@pytest.mark.parametrize(
    ("h", "v", "repaired_h", "repaired_v"),
    [
        ((256, 210, 60), (45, 22, 10), (256, 210, 45), (45, 22, 10)),  # the pulse is shortened
        ((256, 210, 20), (45, 22, 40), (256, 210, 20), (45, 22, 22)),
        ((256, 210, 20), (20, 20, 20), (256, 210, 20), (20, 18, 1)),  # and starts sooner
        ((46, 210, 20), (20, 22, 10), (231, 210, 20), (33, 22, 10)),  # the blanking is lengthened
    ],
)
def test_a_sync_pulse_that_runs_past_the_blanking_is_repaired(h, v, repaired_h, repaired_v):
    raw = panel(h, v)
    fitted = fit([raw], 165)
    assert fitted[54:72] == panel(repaired_h, repaired_v)[54:72]
    assert judge(raw).failures and not judge(fitted).failures
    (name,) = repaired(raw, fitted)
    assert name.startswith("800x480") and not dropped(raw, fitted)["modes"]


def test_a_sync_pulse_that_ends_with_the_blanking_is_left_alone():
    raw = panel((256, 210, 46), (45, 22, 23))
    assert fit([raw], 165)[54:72] == raw[54:72] and not repaired(raw, fit([raw], 165))


@pytest.mark.parametrize(
    ("raw", "kind", "words"),
    [
        (panel((256, 210, 0), (45, 22, 10)), "modes", "800x480 at 33 MHz (no picture or no sync)"),
        (patched(TV, {128 + TV[130]: SVGA[:17] + b"\x7f"}), "modes", "800x600 at 40 MHz (3D"),
        (patched(DVI, {19: b"\x02", 38: b"\x81\x00"}), "modes", "ambiguous"),
        (patched(DVI, {38: b"\x12\x00"}), "modes", "standard timing 1200"),
        (television("TV", f"29 {PCM} {DTS} bd06c0 {HDMI}"), "audio", "DTS"),
        (television("TV", f"82 0100 23 {DTS} {HDMI}"), "features", "malformed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_offered_is_named_as_dropped(raw, kind, words):
    assert words in " ".join(dropped(raw, fit([raw], 165))[kind])


EMPTY_NAMES = (b"\n" + b" " * 12, bytes(13), b"\n" + bytes(12), b"\xff" * 13)


@pytest.mark.parametrize(
    "descriptor", [b"\0\0\0\x10" + bytes(14), *(b"\0\0\0\xfc\0" + name for name in EMPTY_NAMES)]
)
def test_a_display_with_no_name_is_given_one(descriptor):
    fitted = fit([patched(DVI, {19: b"\x04", 90: descriptor})], 165)
    assert (decode(fitted)["name"], judge(fitted).failures) == ("Display", set())


def test_a_sound_edid_is_trusted_whole():
    assert trusted(WALL) == trusted(WALL + WALL) == WALL


@pytest.mark.parametrize("raw", [b"", TV[:127], corrupt(TV, 0), bytes(128)])
def test_nothing_is_trusted_without_a_sound_base_block(raw):
    assert trusted(raw) == b""
    with pytest.raises(ValueError):
        fit([raw], 165)


@pytest.mark.parametrize("raw", [TV[:128], TV[:200], corrupt(TV, 1)])
def test_a_base_block_is_used_without_its_bad_extension(raw):
    assert trusted(raw) == patched(TV[:128], {126: b"\0"})
    verdict = judge(fit([raw], 165))
    assert not (verdict.hdmi or verdict.audio)


def test_a_sound_extension_outlives_a_bad_one():
    assert trusted(corrupt(WALL, 3)) == patched(WALL[:128], {126: b"\x01"}) + WALL[256:384]


def test_an_overridden_count_is_mended_too():
    raw = television("TV", "e2 7803", HDMI) + WALL[256:]
    info = decode(trusted(corrupt(raw, 2)))
    assert (info["blocks"], info["errors"], info["hdmi"]) == (3, [], True)


def test_audio_comes_from_the_main_display():
    shared, main = judge(fit([TV, RECEIVER], 165)), judge(fit([TV, RECEIVER], 165, RECEIVER))
    assert (shared.audio, "LFE" in shared.text) == ({FULL_STEREO}, False)
    assert (main.audio, "LFE" in main.text) == (judge(RECEIVER).audio, True)
    assert (main.modes, main.failures) == (shared.modes, set())


def test_a_silent_main_display_leaves_no_audio():
    monitor = make_edid("Monitor")
    verdict = judge(fit([RECEIVER, monitor], 165, monitor))
    assert verdict.hdmi
    assert not (verdict.audio or "audio" in verdict.text or "Speaker" in verdict.text)


def test_a_dvi_display_keeps_its_picture_beside_a_main_receiver():
    assert fit([DVI, RECEIVER], 165, RECEIVER) == fit([DVI, RECEIVER], 165)
