"""What can be expected of a display."""

from muxctl.sim.equipment import edid_reading

NO_ADDRESS = 0xFFFF
_HDMI_OUI = b"\x03\x0c\x00"


def is_steady(display):
    return display.plugged and (display.on or display.standby_hpd == "high")


def is_healthy(display):
    return is_steady(display) and gives_an_edid(display)


def gives_an_edid(display):
    return display.plugged and display.ddc == "works" and edid_reading.is_sound(display.edid)


def address_in(edid):
    """The physical address that an EDID gives, if it is one that a source can have."""
    address = int.from_bytes(edid_reading.physical_address(edid) or b"")
    return None if address in (0, NO_ADDRESS) else address


def with_address(edid, address):
    """For an EDID with one extension."""
    at = edid.index(_HDMI_OUI, 128) + len(_HDMI_OUI)
    changed = edid[:at] + address.to_bytes(2) + edid[at + 2 : -1]
    return changed + bytes([-sum(changed[128:]) % 256])


def is_too_fast(edid, max_mhz):
    """Whether a source that goes by this EDID may send more than the chips pass."""
    takes_4k = edid_reading.top_clock_mhz(edid) >= 297
    return takes_4k or edid_reading.preferred_mode(edid).clock_mhz > max_mhz


def suits(edid, displays, max_mhz):
    """Whether a source that goes by this EDID is seen on all of these displays."""
    tops = [edid_reading.top_clock_mhz(display.edid) for display in displays]
    fits = edid_reading.preferred_mode(edid).clock_mhz <= min(max_mhz, *tops)
    return fits and not (edid_reading.says_hdmi(edid) and any(d.dvi_only for d in displays))
