"""The bytes that were found in a file, and the check that none was lost or repeated."""

from dataclasses import dataclass

from muxctl.edid_file import codec
from muxctl.edid_file.codec import BLOCK, HEADER

MAX_EDID_BYTES = 256 * BLOCK


class DumpError(Exception):
    """Why a file's EDID cannot be trusted. The caller adds the file's name."""


@dataclass(frozen=True)
class Dump:
    data: bytes
    line: int | None = None  # where the dump starts; None in a binary file

    def edids(self) -> list[bytes]:
        """Each EDID in the dump, without the padding or repeats that a read past its end adds."""
        found = [HEADER + rest for rest in self.data.split(HEADER)[1:]]
        for raw in found if self.line else ():
            self._check(raw)
        return [raw[: codec.size(raw)] for raw in found]

    def _check(self, raw: bytes) -> None:
        """Text that has lost or gained a byte would decode as some other display.

        Whole blocks are taken as they are, for a real EDID can lack one, or have a bad checksum.
        """
        size = codec.size(raw)
        padded = len(raw) > size and not raw[size:].strip(b"\0\xff")
        if len(raw) % BLOCK and not (padded and codec.checksums_hold(raw[:size])):
            raise DumpError(
                f"line {self.line}: the EDID that starts here has {len(raw)} bytes, which is not a"
                f" whole number of {BLOCK}-byte blocks; part of it is missing or repeated"
            )
