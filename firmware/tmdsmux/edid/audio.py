"""The audio that two displays both take, as CTA-861's three-byte short audio descriptors."""

from micropython import const

BASIC = const(b"\x09\x07\x01")  # Stereo PCM at 32, 44.1 and 48 kHz, in 16 bits.
MAX_FORMATS = const(15)


def shared(ours: list[bytes], theirs: list[bytes]) -> list[bytes]:
    found: list[bytes] = []
    for one in ours:
        for other in theirs:
            both = _both(one, other)
            if both and not any(_both(both, kept) == both for kept in found):
                found = [kept for kept in found if _both(both, kept) != kept] + [both]
    return found[:MAX_FORMATS]


def _both(a: bytes, b: bytes) -> bytes | None:
    coding = a[0] >> 3
    if coding != b[0] >> 3 or (coding == 15 and a[2] >> 3 != b[2] >> 3):  # 15: byte 2 names it.
        return None
    rates = a[1] & b[1]
    # Byte 2 is the highest bit rate from AC-3 to ATRAC, and otherwise flags: for PCM, sample sizes.
    last = min(a[2], b[2]) if 2 <= coding <= 8 else a[2] & b[2]
    if not rates or (coding == 1 and not last):
        return None
    return bytes((min(a[0], b[0]), rates, last))  # The low bits of byte 0 count the channels.
