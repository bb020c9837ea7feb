import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def image():
    """The MicroPython image for the emulator."""
    if not os.environ.get("TMDSMUX_IMAGE"):
        pytest.skip("no MicroPython image: run make test-emulator IMAGE=path/to/RPI_PICO.uf2")
    return Path(os.environ["TMDSMUX_IMAGE"]).expanduser().resolve()
