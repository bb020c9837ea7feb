"""The EDID modes that sw.edid() accepts by name, and the built-in EDIDs."""

from binascii import unhexlify

# The modes in which an input's EDID store holds an EDID that is fitted to the displays.
COPIES = ("handover", "passthrough", "display")
NAMES = ("1080p", "1080p-7.1", "1080p-bitstream", "720p", "dvi-1920x1200")  # built-in EDIDs


def check_mode(mode: object) -> None:
    """Raise ValueError unless `mode` is in COPIES or NAMES, or is a sound EDID in hex."""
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
    from tmdsmux.edid.blocks import errors

    if errors(raw):
        raise ValueError(f"that EDID is not sound: {errors(raw)[0]}")


def builtin(name: str) -> bytes:
    if name not in NAMES:
        raise ValueError(f"a built-in EDID is one of {', '.join(NAMES)}, not {name!r}")
    with open(f"/tmdsmux/edid/built_in/{name}.txt", "rb") as file:
        return unhexlify(b"".join(file.read().split()))
