"""The three-state OVS pin of a TMDS442 or TMDS141."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import Pin


def drive_ovs(pin: Pin | None, level: str) -> None:
    """Choose the low level of the sink side's DDC: "open" 0.5 V, "low" 0.65 V, "high" 0.8 V."""
    if level not in ("open", "low", "high"):
        raise ValueError(f"OVS must be 'open', 'low' or 'high', not {level!r}")
    if pin is None:
        raise ValueError("OVS is strapped")
    if level == "open":
        pin.init(pin.IN)  # and no pull
    else:
        pin.init(pin.OUT, value=level == "high")
