"""Reducing a Sink to the features that another display has too."""

from tmdsmux.edid.sink import (
    BASIC_AUDIO,
    HDR,
    MAX_AUDIO_FORMATS,
    SPEAKERS,
    VIDEO_CAPABILITY,
    Hdmi,
    Sink,
)


def narrow(sink: Sink, other: Sink) -> None:
    """Remove from `sink` whatever `other` lacks."""
    if sink.audio != other.audio:
        sink.audio = _shared_audio(sink.audio, other.audio)
    if sink.cta_flags is not None:  # The low four bits count the native timings.
        sink.cta_flags &= (other.cta_flags or 0) | 15
    sink.abilities = {
        tag: _ability(tag, ours, other.abilities[tag])
        for tag, ours in sink.abilities.items()
        if tag in other.abilities
    }
    if sink.hdmi and other.hdmi:
        _hdmi(sink.hdmi, other.hdmi)
    else:
        sink.hdmi = None


def take_audio(sink: Sink, other: Sink) -> None:
    """Give `sink` the audio of `other`, unless `sink` is DVI, which carries no audio."""
    if sink.hdmi:
        sink.audio = other.audio
        sink.cta_flags = (sink.cta_flags or 0) & ~BASIC_AUDIO | (other.cta_flags or 0) & BASIC_AUDIO
        sink.abilities[SPEAKERS] = other.abilities.get(SPEAKERS, b"")  # b"" makes no block.


def _shared_audio(ours: list[bytes], theirs: list[bytes]) -> list[bytes]:
    found: list[bytes] = []
    for one in ours:
        for other in theirs:
            both = _both(one, other)
            if both and not any(_both(both, kept) == both for kept in found):
                found = [kept for kept in found if _both(both, kept) != kept] + [both]
    return found[:MAX_AUDIO_FORMATS]


def _both(a: bytes, b: bytes) -> bytes | None:
    """A short audio descriptor for what `a` and `b` have in common. None if that is nothing."""
    coding = a[0] >> 3
    if coding != b[0] >> 3 or (coding == 15 and a[2] >> 3 != b[2] >> 3):  # 15: coding in byte 2.
        return None
    rates = a[1] & b[1]
    # For codings 2 (AC-3) to 8 (ATRAC), byte 2 is the highest bit rate. For the others it is flags,
    # such as PCM's sample sizes.
    last = min(a[2], b[2]) if 2 <= coding <= 8 else a[2] & b[2]
    if not rates or (coding == 1 and not last):
        return None
    return bytes((min(a[0], b[0]), rates, last))  # The low bits of byte 0 count the channels.


def _ability(tag: int, ours: bytes, theirs: bytes) -> bytes:
    if ours != theirs:  # Leave out the fields that are not flags.
        if tag == HDR:
            ours = ours[:2]  # Drop the luminances.
        elif tag == VIDEO_CAPABILITY:
            ours = bytes([ours[0] & 0xC0])  # Drop the overscan fields.
    return bytes(a & b for a, b in zip(ours, theirs))


def _hdmi(ours: Hdmi, theirs: Hdmi) -> None:
    ours.tmds_mhz = min(ours.tmds_mhz or theirs.tmds_mhz, theirs.tmds_mhz or ours.tmds_mhz)
    ours.flags &= theirs.flags
    ours.content_types &= theirs.content_types
    if ours.latency != theirs.latency:
        ours.latency = b""
    ours.scdc = None if ours.scdc is None or theirs.scdc is None else ours.scdc & theirs.scdc
