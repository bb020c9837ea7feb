"""The most-worn block of a real littlefs, under a flood of the firmware's writes.

    python -m support.wear [DAYS]     (from host_tests/) prints the table in docs/storage.md

The flash holds the module's fullest board and 100 kB of a user's files. The writes are replayed at
the rates that the firmware allows, since simulating the commands for days would take too long.
"""

import sys
from collections import Counter
from pathlib import PurePosixPath

from littlefs import LittleFS, UserContext

from muxctl import build
from muxctl.uf2 import LITTLEFS, SECTOR_BYTES
from support import load

CYCLES = 100_000  # that each block of the Pico's flash is rated for
MODULES = {"Pico": (352, "isl54100_managed"), "Pico W": (212, "tmds442_4x2")}

# Each file's size in bytes, and the seconds between its writes
ROUTES = {"tmdsmux.routes": (23, 1.8)}
EVERYTHING = ROUTES | {
    "tmdsmux.json": (6000, 120),
    "tmdsmux.shown": (220, 30),
    "tmdsmux.display1": (512, 300),
    "tmdsmux.offer1": (260, 75),
}
FLOODS = {
    "a route a minute": {"tmdsmux.routes": (23, 60)},
    "routes": ROUTES,
    "every kind of write": EVERYTHING,
}


class _Chip(UserContext):
    def __init__(self, blocks):
        super().__init__(blocks * SECTOR_BYTES)
        self.erases = Counter()

    def read(self, cfg, block, off, size):
        start = block * SECTOR_BYTES + off
        return self.buffer[start : start + size]

    def prog(self, cfg, block, off, data):
        start = block * SECTOR_BYTES + off
        self.buffer[start : start + len(data)] = data
        return 0

    def erase(self, cfg, block):
        self.erases[block] += 1
        return self.prog(cfg, block, 0, b"\xff" * SECTOR_BYTES)


def erases_under(flood, module, seconds):
    """How often each block is erased."""
    blocks, board = MODULES[module]
    chip = _Chip(blocks)
    volume = LittleFS(chip, block_count=blocks, **LITTLEFS | {"read_size": 256})
    files = build.files(load(board)) | {"user.bin": bytes(100_000), "tmdsmux.json": bytes(6000)}
    for path, content in files.items():
        for folder in reversed(PurePosixPath(path).parents[:-1]):
            volume.makedirs(str(folder), exist_ok=True)
        _write(volume, path, "wb", content)
    for path, (size, _) in flood.items():
        _write(volume, path, "wb", bytes(size))
    chip.erases.clear()
    writes = [(n * gap, p) for p, (_, gap) in flood.items() for n in range(int(seconds / gap))]
    for _, path in sorted(writes):
        content = bytes(flood[path][0])
        if path == "tmdsmux.json":
            _write(volume, f"{path}.new", "wb", content)
            volume.rename(f"{path}.new", path)
            _write(volume, "tmdsmux.routes", "r+b", bytes(flood["tmdsmux.routes"][0]))
        else:
            _write(volume, path, "r+b", content)
    return chip.erases


def _write(volume, path, mode, content):
    with volume.open(path, mode, buffering=0) as file:
        file.write(content)


def main(days=20):
    for module in MODULES:
        for name, flood in FLOODS.items():
            # A slower flood is run for longer, so that each makes about as many writes.
            seconds = float(days) * 86_400 * flood["tmdsmux.routes"][1] / 1.8
            erases = erases_under(flood, module, seconds)
            most = max(erases.values())
            years = CYCLES / most * seconds / (365 * 86_400)
            print(
                f"{module}, {name}: {erases.total()} erases on {len(erases)} blocks, "
                f"{most} on the most worn: {years:.2f} years",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
