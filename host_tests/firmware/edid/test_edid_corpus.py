"""Real displays' EDIDs, fitted, and judged by edid-decode.

For a larger collection, such as linuxhw/EDID, name a folder of binary EDIDs:

    TMDSMUX_EDIDS=folder pytest -s host_tests/firmware/edid -k collection
"""

import re
from collections import Counter

from muxctl.loader import Loader
from support.edid_judge import (
    COLLECTION,
    allowed_modes,
    each_real,
    edid_decode,
    judge,
    needs_edid_decode,
    needs_real,
)

pytestmark = needs_edid_decode

loader = Loader()
decoder = loader.load("tmdsmux.edid.decode")
block_count = loader.load("tmdsmux.edid.blocks").block_count
fit = loader.load("tmdsmux.edid.fit").fit

FULL_HD = (1920, 1080, "", 60)
BASIC_AUDIO = ("Linear PCM", "2", " 48 44.1 32")


def faults(raw, limits, counts):
    """Each promise that a fitted copy breaks. `counts` gains how often each was put to the test."""
    raw = raw[: 128 * block_count(raw)]  # some dumps go on to repeat themselves
    if "EDID conformity" not in edid_decode(raw, "--check"):
        counts[0, "(crash edid-decode, and cannot be judged)"] += 1
        return
    before, said = judge(raw), decoder.decode(raw)
    sound = not any("checksum" in failure for failure in before.failures)
    sound_audio = sound and not any("Audio Data Block" in failure for failure in before.failures)
    sound_audio = sound_audio and "sample sizes (bits):\n" not in before.text
    basic = {BASIC_AUDIO} if "Basic audio support" in before.text else set()
    sound_timings = not any("negative" in failure for failure in before.failures)
    in_3d = re.search(r"DTD +1: .*(sequential|interleaved)", before.text)
    has_address = "Source physical address" in before.text
    for mhz in limits:
        fitted = fit([raw], mhz)
        after, says = judge(fitted), decoder.decode(fitted)
        fitting = {timing[:4] for timing in before.timings if timing[4] <= mhz}
        allowed = allowed_modes(fitting)
        if not sound_timings:  # a longer blanking keeps the size and the clock, and lowers the rate
            unchanged = {(*timing[:3], timing[4]) for timing in before.timings}
            allowed |= {t[:4] for t in after.timings if (*t[:3], t[4]) in unchanged}
        preferred = ("width", "height", "interlaced", "refresh_hz")
        checks = {  # whether it applies, and whether it holds
            "at most 256 sound bytes": (True, len(fitted) <= 256 and not says["errors"]),
            "no timing over the limit": (True, all(t[4] <= mhz for t in after.timings)),
            "no TMDS clock over the limit": (after.hdmi, (says["max_tmds_clock_mhz"] or 0) <= mhz),
            "no new failure": (True, after.failures <= before.failures),
            "no new mode but a fallback": (True, after.modes <= allowed),
            "keeps its name": (said["name"], says["name"] == said["name"]),
            "keeps 1080p60": (
                sound and sound_timings and FULL_HD in fitting,
                FULL_HD in after.modes,
            ),
            "keeps its HDMI block": (sound and before.hdmi and has_address, after.hdmi),
            "keeps its audio": (sound_audio and before.audio, after.audio >= before.audio),
            "keeps basic audio": (sound and basic, "Linear PCM" in after.text),
            "no new audio": (True, after.audio <= before.audio | basic),
            "keeps a preferred mode that fits": (
                sound_timings and not in_3d and (said["pixel_clock_mhz"] or mhz + 1) <= mhz,
                all(says[key] == said[key] for key in preferred),
            ),
        }
        for check, (applies, holds) in checks.items():
            if applies:
                counts[mhz, check] += 1
                if not holds:
                    yield mhz, check, sorted(after.failures - before.failures)
        counts[mhz, "(had a timing over the limit)"] += any(t[4] > mhz for t in before.timings)
        counts[mhz, "(passed --check before)"] += not before.failures
        counts[mhz, "(passes --check after)"] += not after.failures
        counts[mhz, "(lost a mode that fits)"] += not fitting <= after.modes


@each_real
def test_a_fitted_copy_keeps_its_promises(path):
    assert not list(faults(path.read_bytes(), (75, 165, 225, 340, 600), Counter()))


@needs_real
def test_a_whole_collection():
    counts = Counter()
    found = [
        (p.name, *fault) for p in COLLECTION for fault in faults(p.read_bytes(), (165, 225), counts)
    ]
    broken = Counter(fault[1:3] for fault in found)
    for (mhz, check), count in sorted(counts.items()):
        print(f"{mhz} MHz: {check}: {count - broken[mhz, check]} of {count}")
    print(*found, sep="\n")
    assert not found
