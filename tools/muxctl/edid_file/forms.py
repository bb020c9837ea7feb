"""Finds the EDIDs in a file, whatever its form. The content decides, never the file's name."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice

from muxctl.edid_file import codec, encoded, listing, records
from muxctl.edid_file.codec import BLOCK, HEADER
from muxctl.edid_file.dump import Dump, DumpError

MAX_LINES = 50_000
MAX_COPIES = 256  # A log repeats an EDID at each hot-plug.

_COLOUR = re.compile(r"\x1b\[[0-9;?]{0,20}[A-Za-z]")
_CONNECTOR = re.compile(r"(\S{1,40}) connected\b")  # xrandr
# In a binary property list, data is the marker 4F, and then its length in one byte or two.
_PLIST_DATA = re.compile(rb"\x4f(?:\x10(.)|\x11(..))(?=%s)" % re.escape(HEADER), re.DOTALL)


def find(data: bytes) -> dict[bytes, str | None]:
    """Each different EDID, in order, with its connector where the file names one."""
    lines: list[str] = []
    if data.startswith(HEADER):
        dumps: Iterator[Dump] = iter([_binary(data)])
    elif data.startswith(b"bplist00"):
        dumps = (
            Dump(data[found.end() : found.end() + int.from_bytes(found[1] or found[2])])
            for found in _PLIST_DATA.finditer(data)
        )
    else:
        lines = _lines(data)
        dumps = _in_text(lines)

    copies: list[tuple[int, bytes]] = []
    for count, dump in enumerate(islice(dumps, MAX_COPIES + 1), 1):
        copies += [(dump.line or 0, raw) for raw in dump.edids()]
        if max(count, len(copies)) > MAX_COPIES:
            raise DumpError(f"over the limit of {MAX_COPIES} EDIDs in a file, repeats included")
    connectors = [(n, m[1]) for n, line in enumerate(lines, 1) if (m := _CONNECTOR.match(line))]
    found: dict[bytes, str | None] = {}
    for line, raw in sorted(copies, key=lambda copy: copy[0]):
        # Some reports give the base block alone, and then the whole EDID.
        if not any(len(other) > len(raw) >= BLOCK and other.startswith(raw) for _, other in copies):
            found.setdefault(raw, next((c for n, c in reversed(connectors) if n <= line), None))
    return found


def _binary(data: bytes) -> Dump:
    mended = data.replace(b"\r\n", b"\n")
    if len(data) % BLOCK and not len(mended) % BLOCK and codec.checksums_hold(mended):
        raise DumpError("it was copied as text, which made each LF a CR LF; copy it as binary")
    return Dump(data)


def _lines(data: bytes) -> list[str]:
    # The json module tells UTF-8, UTF-16 and UTF-32 apart, with or without a byte-order mark.
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding, errors="strict" if encoding == "utf-8" else "replace")
    except UnicodeDecodeError:
        text = data.decode("latin-1")  # Digits are the same in every code page.
    lines = re.split(r"\r\r?\n|[\r\n]", _COLOUR.sub("", text).rstrip("\x1a\0"), maxsplit=MAX_LINES)
    if len(lines) > MAX_LINES and lines[-1]:
        raise DumpError(f"over the limit of {MAX_LINES} lines for an EDID dump")
    return lines


def _in_text(lines: list[str]) -> Iterator[Dump]:
    if records.are_in(lines):
        return iter(records.dumps(lines))
    text = "\n".join(lines)
    return chain(encoded.dumps(text), listing.dumps(text, MAX_COPIES + 1))
