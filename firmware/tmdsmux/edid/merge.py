"""What two displays both take, timings apart."""

from tmdsmux.edid import audio
from tmdsmux.edid.sink import BASIC_AUDIO, HDR, VIDEO_CAPABILITY, Hdmi, Sink


def narrow(sink: Sink, other: Sink) -> None:
    """Take from ``sink`` whatever ``other`` lacks."""
    if sink.audio != other.audio:
        sink.audio = audio.shared(_audio(sink), _audio(other))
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


def _audio(sink: Sink) -> list[bytes]:
    return sink.audio + [audio.BASIC] if (sink.cta_flags or 0) & BASIC_AUDIO else sink.audio


def _ability(tag: int, ours: bytes, theirs: bytes) -> bytes:
    if ours != theirs:  # Leave out the fields that are not flags.
        if tag == HDR:
            ours = ours[:2]  # Luminances.
        elif tag == VIDEO_CAPABILITY:
            ours = bytes([ours[0] & 0xC0])  # Overscan.
    return bytes(a & b for a, b in zip(ours, theirs))


def _hdmi(ours: Hdmi, theirs: Hdmi) -> None:
    ours.tmds_mhz = min(ours.tmds_mhz or theirs.tmds_mhz, theirs.tmds_mhz or ours.tmds_mhz)
    ours.flags &= theirs.flags
    ours.content_types &= theirs.content_types
    if ours.latency != theirs.latency:
        ours.latency = b""
    ours.scdc = None if ours.scdc is None or theirs.scdc is None else ours.scdc & theirs.scdc
