"""sigrok's CEC decoder, which shares nothing with the firmware or the models."""

import shutil
import subprocess
from itertools import pairwise

import pytest


def needs(program, package):
    reason = f"{program} is not installed (Debian: apt-get install {package})"
    return pytest.mark.skipif(not shutil.which(program), reason=reason)


needs_sigrok = needs("sigrok-cli", "sigrok-cli")


def decoded(cec, folder):
    """The frames and the warnings, in order."""
    path = folder / "cec.vcd"
    cec.save_vcd(path)
    options = ["-I", "vcd", "-i", path, "-P", "cec:cec=cec", "-A", "cec=frames:warnings"]
    result = subprocess.run(["sigrok-cli", *options], capture_output=True, text=True, check=True)
    assert not result.stderr
    return [line.removeprefix("cec-1: ") for line in result.stdout.splitlines()]


def pulses(cec):
    """Each low, as (when it began, how long it was) in microseconds."""
    edges = list(cec.wire.edges_us)
    return [(fall, rise - fall) for fall, rise in zip(edges[::2], edges[1::2], strict=False)]


def rests(cec):
    """Before each frame but the first: the bit times since the last bit began."""
    return [(b - a) / 2400 for (a, _), (b, low) in pairwise(pulses(cec)) if low > 3000]
