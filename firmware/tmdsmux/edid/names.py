"""What an input can be offered, for code that need not load the means of making it."""

from binascii import unhexlify

from tmdsmux.edid.decode import decode

COPIES = ("passthrough", "display")  # of what the displays give
NAMES = ("1080p", "1080p-7.1", "1080p-bitstream", "720p", "dvi-1920x1200")  # of the built-ins


def check_mode(mode: object) -> None:
    """Raise unless this is one of those, or a sound EDID in hex."""
    if mode in COPIES + NAMES:
        return
    if not isinstance(mode, str):
        raise ValueError(f"mode must be text or an EDID's bytes, not {mode!r}")
    try:
        raw = unhexlify(mode)
    except ValueError:
        raw = b""
    if len(raw) not in (128, 256):
        modes = ", ".join(COPIES + NAMES)
        raise ValueError(f"mode must be one of {modes}, or an EDID of 128 or 256 bytes")
    errors = decode(raw)["errors"]
    if errors:
        raise ValueError(f"that EDID is not sound: {errors[0]}")
