"""The list of every name that a compiled firmware uses.

A board with a crowded heap reads the list as it starts, in tmdsmux/startup/running.py.
"""

import io
import json
from collections.abc import Iterator, Mapping

_HEADER_BYTES = 4
_NAMES_IN_A_LINE = 32


def of(files: Mapping[str, bytes]) -> bytes:
    """Lines of JSON, each a short list, so that the Pico never holds much of the file at once."""
    found: set[str] = set()
    for path, content in files.items():
        if path.endswith(".mpy"):
            # Importing a module also keeps its path, and its dotted name.
            module = path.removesuffix(".mpy").removesuffix("/__init__").replace("/", ".")
            found.update(_names_in(content), ("/" + path, module))
    names = sorted(found)
    lines = [names[at : at + _NAMES_IN_A_LINE] for at in range(0, len(names), _NAMES_IN_A_LINE)]
    return "".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines).encode()


def _names_in(mpy: bytes) -> Iterator[str]:
    """A .mpy file's table of names. The format is in MicroPython's py/persistentcode.c."""
    file = io.BytesIO(mpy[_HEADER_BYTES:])
    count, _constants = _number(file), _number(file)
    for _ in range(count):
        length, is_built_in = divmod(_number(file), 2)
        if not is_built_in:
            yield file.read(length + 1)[:-1].decode()  # each name ends with a zero byte


def _number(file: io.BytesIO) -> int:
    """Seven bits in each byte, highest first. The top bit says that another byte follows."""
    number = 0
    while True:
        more, bits = divmod(file.read(1)[0], 128)
        number = number << 7 | bits
        if not more:
            return number
