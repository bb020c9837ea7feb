"""A display, with any of the habits of real ones."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from muxctl.sim.clock import Time
from muxctl.sim.edids import make_edid
from muxctl.sim.equipment.edid_reading import physical_address, top_clock_mhz
from muxctl.sim.equipment.ticker import Ticker
from muxctl.sim.signal import SPARKLES, Signal

_CYCLE_S = 10  # a display whose standby_hpd is "cycles" scans its other inputs this often
_AWAY_MS = 1000  # and drops HPD for this long
_TV_VICS = (97, 96, 95, 94, 93, 16, 31, 34, 32, 5, 20, 4, 19, 3, 18, 1)  # 2160p60 down to VGA


@dataclass(eq=False)
class DisplayOptions:
    edid: bytes = b""
    answer_ms: float = 0  # from raising HPD until DDC answers
    ddc: str = "works"  # or "dead", "low"
    keeps_hpd: bool = False  # HPD stays high with no 5 V
    dvi_only: bool = False  # it shows nothing when sent HDMI
    on: bool = True  # False in standby
    standby_hpd: str = "high"  # or "low", "cycles"


def _with_bad_checksum(edid: bytes) -> bytes:
    return edid[:127] + bytes([edid[127] ^ 1]) + edid[128:]


DISPLAY_KINDS: dict[str, dict[str, Any]] = {
    "polite": {},
    "4k": {
        "edid": make_edid(
            "4K television", 3840, 2160, 60, 594, 600, vics=_TV_VICS, audio_channels=2
        )
    },
    "slow": {"answer_ms": 2500},
    "dead_ddc": {"ddc": "dead"},
    "ddc_low": {"ddc": "low"},
    "edid_zeros": {"edid": bytes(256)},
    "edid_ff": {"edid": b"\xff" * 256},
    "bad_checksum": {"edid": _with_bad_checksum(make_edid("Bad checksum"))},
    "cycles_hpd": {"on": False, "standby_hpd": "cycles"},
    "keeps_hpd": {"keeps_hpd": True},
    "dvi": {"edid": make_edid("DVI", hdmi=False, blocks=1), "dvi_only": True},
}


class Socket(Protocol):
    """What a display meets at the end of its cable. The circuit provides this."""

    time: Time

    def picture(self, output: int) -> Signal | None: ...
    def output_5v(self, output: int) -> bool: ...
    def holds_ddc_low(self, output: int) -> bool: ...
    def after(self, ms: float, action: Callable[[], object]) -> None: ...


class Display(DisplayOptions):
    """A display raises HPD while it has 5 V. `blanks` counts the times that it has lost a picture.

    `tuned_to` is None while it shows the switch's socket, else another socket or 0 for its tuner.
    """

    def __init__(self, number: int, socket: Socket) -> None:
        super().__init__()
        self.number = number
        self.plugged = False
        self.hpd = False
        self.blanks = 0
        self.tuned_to: int | None = None
        self._socket = socket
        self._hpd_since_us = 0.0
        self._showed: int | str | None = None
        self._away = False
        self._cycles = Ticker(socket.after, self._look_away)

    def __repr__(self) -> str:
        shows = "unplugged" if not self.plugged else f"source={self.source!r}"
        return f"<display {self.number}: {shows}>"

    @property
    def signal(self) -> Signal | None:
        """What reaches the panel. HDCP that was agreed with another display decodes as black."""
        signal = self._socket.picture(self.number) if self.plugged else None
        if signal and signal.encrypted_for not in (None, self.number):
            return signal._replace(content="black")
        return signal

    @property
    def source(self) -> int | str | None:
        """Whose picture it really receives and can show: an input's number, "video", or None."""
        signal = self.signal
        if not signal or signal.content in ("garbage", "black") or (signal.hdmi and self.dvi_only):
            return None
        if signal.mode and signal.mode.clock_mhz > top_clock_mhz(self.edid):
            return None
        return signal.origin

    @property
    def watching(self) -> int | str | None:
        """What the viewer sees of the switch: `source`, unless it is off or on another socket."""
        return self.source if self.on and self.tuned_to is None else None

    @property
    def socket(self) -> int:
        """The HDMI socket that the switch is on, from the EDID's physical address. 1 by default."""
        given = (physical_address(self.edid) or b"\0")[0] >> 4
        return given if 0 < given < 15 else 1

    @property
    def sparkles(self) -> bool:
        signal = self.signal
        return signal is not None and signal.ber > SPARKLES

    @property
    def ddc_low(self) -> bool:
        """Whether its DDC is held low, by itself or by the switch."""
        return (self.plugged and self.ddc == "low") or self._socket.holds_ddc_low(self.number)

    @property
    def answers(self) -> bool:
        waited_us = self._socket.time.now_us - self._hpd_since_us
        ready = self.hpd and waited_us >= 1000 * self.answer_ms
        return ready and self.ddc == "works" and bool(self.edid) and not self.ddc_low

    def change(self, options: dict[str, Any]) -> None:
        vars(self).update(options)
        self._cycles.every(_CYCLE_S if self.standby_hpd == "cycles" else 0)

    def settle(self) -> None:
        hpd = self.plugged and (self.keeps_hpd or self._socket.output_5v(self.number))
        if not self.on and (self._away or self.standby_hpd == "low"):
            hpd = False
        if hpd and not self.hpd:
            self._hpd_since_us = self._socket.time.now_us
        self.hpd = hpd

    def watch(self) -> None:
        """Count a lost picture. The circuit calls this once everything has settled."""
        source = self.source
        if source != self._showed:
            self.blanks += self._showed is not None
            self._showed = source

    def _look_away(self) -> None:
        self._away = True
        self._socket.after(_AWAY_MS, self._look_back)

    def _look_back(self) -> None:
        self._away = False
