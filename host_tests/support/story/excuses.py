"""All that the soak lets pass. Each kind is counted, and a story with too many of one fails."""

import math
from collections import Counter
from typing import NamedTuple


class Kind(NamedTuple):
    text: str
    cap: int  # in 1,000 events. It is scaled to a story's length, and rounded up.


# No firmware could know. The harm has to outlast its time limit; then the story calls sw.replug().
DEAD_STORE = Kind("replugged: dead store", 2)
ONE_TRY = Kind("replugged: one try", 1)

# No firmware could mend it. Each is counted whenever all else is right.
NO_EDID = Kind("dark: no EDID", 15)
UNSUITABLE = Kind("dark: unsuitable EDID", 15)
NO_HDCP = Kind("dark: no HDCP", 15)
HDCP_MIRRORED = Kind("dark: HDCP mirrored", 25)
ASLEEP = Kind("dark: source off", 2)
READ_UNASKED = Kind("wrong EDID: read unasked", 10)

# The manual allows it.
NOT_WANTED = Kind("no EDID yet", 10)
REFUSED = Kind("command refused", 100)
NOT_YET_STORED = Kind("change lost", 10)
QUIET_RAISED = Kind("quiet limit raised", 25)

# A check that would prove nothing.
REROUTED = Kind("blanks not counted", 5)
RESTLESS = Kind("soft reset not tried", 12)
PRESENCE = Kind("presence not checked", 40)
OVERTAKEN = Kind("press not judged", 1)
INTERFERED = Kind("scene not judged", 4)

KINDS = [kind for kind in list(globals().values()) if isinstance(kind, Kind)]


class Excuses:
    def __init__(self):
        self._counts = Counter()

    def grant(self, kind):
        self._counts[kind] += 1

    def check(self, events):
        for kind, count in self._counts.items():
            cap = math.ceil(kind.cap * events / 1000)
            assert count <= cap, f"{kind.text}: {count} times, and the cap is {cap}"

    def figures(self):
        return {f"excused: {kind.text}": self._counts[kind] for kind in KINDS}
