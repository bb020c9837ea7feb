"""A source, with any of the habits of real ones."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from muxctl.sim.clock import Time
from muxctl.sim.equipment import edid_reading
from muxctl.sim.equipment.display import Display
from muxctl.sim.equipment.ticker import Ticker
from muxctl.sim.signal import Mode, Signal

_FORGET_MS = 100  # a source discards its EDID once HPD has been low this long
_FIRST_READ_MS = 30  # from HPD rising until the first read
_READ_MS = 25
_RETRY_MS = 75
_LINK_CHECK_MS = 1  # an HDCP link check is five bytes at 100 kHz
BOOT_S = 10


@dataclass(eq=False)
class SourceOptions:
    awake: bool = True
    gives_5v: bool = True
    content: str = "picture"
    clock_mhz: float = 148.5
    cable_m: float = 2.0
    lazy: bool = False  # no clock until it has read an EDID
    follows_edid: bool = False  # it sends the EDID's preferred mode, whatever clock_mhz says
    tries: int = 3  # to read the EDID, before it gives up until the next HPD pulse
    forgets: bool = False  # while not awake it holds no EDID; it tries to read one on waking
    reboot_every_s: float = 0
    hdcp_every_s: float = 0  # between HDCP link checks; after a failed check it sends black
    rereads_every_s: float = 0  # it reads the EDID again this often, with no hot-plug


SOURCE_KINDS: dict[str, dict[str, Any]] = {
    "polite": {},
    "pc": {"lazy": True, "follows_edid": True, "forgets": True},
    "reboots": {"lazy": True, "forgets": True, "reboot_every_s": 120},
    "one_try": {"lazy": True, "tries": 1},
    "5v_while_off": {"lazy": True, "forgets": True, "awake": False},
    "no_5v": {"gives_5v": False},
    "hdcp": {"lazy": True, "hdcp_every_s": 2},
    "linux": {"lazy": True, "follows_edid": True, "rereads_every_s": 60},
}


class EdidMemory(Protocol):
    @property
    def answers(self) -> bool: ...
    @property
    def edid(self) -> bytes: ...


class Socket(Protocol):
    """What a source meets at the end of its cable. The circuit provides this."""

    time: Time

    def hpd_of(self, number: int) -> bool: ...
    def ddc_of(self, number: int) -> Display | None: ...
    def memory_of(self, number: int) -> EdidMemory | None: ...
    def after(self, ms: float, action: Callable[[], object]) -> None: ...
    def settle(self) -> None: ...


class Source(SourceOptions):
    """A source reads the EDID when HPD rises after 100 ms low, when it starts, and at reread().

    It sends HDMI if the EDID that it holds allows that. Change its options through the bench,
    which lets the circuit know.
    """

    def __init__(self, number: int, socket: Socket, dual_link: bool = False) -> None:
        super().__init__()
        self.number = number
        self.plugged = False
        self.hpd = False
        self.hpd_falls = 0
        self.edid: bytes | None = None
        self.reads = 0
        self.booting = False
        self.unprompted = False  # it last asked for an EDID by itself, and not after a pulse
        self.cut_off = False  # its last HDCP check failed
        self.transfer_since_us: float | None = None
        self._socket = socket
        self._after = socket.after
        self._dual_link = dual_link
        self._fresh = True  # the next rise of HPD starts a read
        self._down = False  # it is rebooting, or is asleep and `forgets`
        self._hdcp_output: int | None = None  # whose display answered the last HDCP check
        self._boots = 0
        self._busy_until_us = 0.0  # when the transfer that use_ddc() began will end
        self._reading: EdidMemory | None = None
        self._reboots = Ticker(socket.after, self.reboot)
        self._link_checks = Ticker(socket.after, self._check_link)
        self._rereads = Ticker(socket.after, self.reread)

    def __repr__(self) -> str:
        state = (
            f"hpd={self.hpd}, has an EDID: {self.edid is not None}" if self.plugged else "unplugged"
        )
        return f"<source {self.number}: {state}>"

    @property
    def mode(self) -> Mode | None:
        """The mode that the EDID it holds asks for."""
        return None if self.edid is None else edid_reading.preferred_mode(self.edid)

    @property
    def signal(self) -> Signal | None:
        edid = self.edid
        if not (self.plugged and self.awake) or self.booting or (self.lazy and edid is None):
            return None
        mode = edid_reading.preferred_mode(edid or b"") if self.follows_edid else None
        clock_mhz = mode.clock_mhz if mode else self.clock_mhz
        if self._dual_link and clock_mhz > edid_reading.SINGLE_LINK_MHZ:
            clock_mhz /= 2
        content = "black" if self.cut_off else self.content
        hdmi = edid is not None and edid_reading.says_hdmi(edid)
        return Signal(
            self.number, content, clock_mhz, self.cable_m, 0, hdmi, mode, self._hdcp_output
        )

    @property
    def display(self) -> Display | None:
        """The display at the other end of its DDC."""
        return self._socket.ddc_of(self.number) if self.plugged else None

    def change(self, options: dict[str, Any]) -> None:
        vars(self).update(options)
        if not self.hdcp_every_s:
            self.cut_off, self._hdcp_output = False, None
        self._reboots.every(self.reboot_every_s)
        self._link_checks.every(self.hdcp_every_s)
        self._rereads.every(self.rereads_every_s)

    def swap(self) -> None:
        """Put another source on an unplugged cable. It has never seen HPD, and holds no EDID."""
        if not self.plugged:
            self.edid, self._fresh = None, True

    def reboot(self, s: float = BOOT_S) -> None:
        """Restart, keeping 5 V up and losing the EDID."""
        self.booting = True
        boot = self._boots = self._boots + 1
        self._after(1000 * s, lambda: self._booted(boot))

    def reread(self) -> None:
        """Read the EDID with no hot-plug, as Linux does. A failed read keeps the old EDID."""
        if self.edid is not None and self.hpd and self.awake and not self._reading:
            self.unprompted = True
            self._read(1)
            self._socket.settle()

    def use_ddc(self, ms: float) -> None:
        """Keep the DDC busy for a while, whatever else it does meanwhile."""
        self._busy_until_us = max(self._busy_until_us, self._socket.time.now_us + 1000 * ms)
        self._begin_transfer()
        self._after(ms, self._end_transfer)
        self._socket.settle()

    def settle(self) -> None:
        if self._down != (self.booting or (self.forgets and not self.awake)):
            self._start_or_stop()
        hpd = self.plugged and self._socket.hpd_of(self.number)
        if self._reading and not (hpd and self._memory() is self._reading):
            self._reading = None
            self._end_transfer()  # at the first byte that is not acknowledged
        if hpd == self.hpd:
            return
        self.hpd = hpd
        if not hpd:
            self.hpd_falls += 1
            falls = self.hpd_falls
            self._after(_FORGET_MS, lambda: self._forget(falls))
        elif self._fresh:
            self._fresh = self.unprompted = False
            self._after(_FIRST_READ_MS, lambda: self._begin_read(self.tries))

    def _booted(self, boot: int) -> None:
        if boot == self._boots:
            self.booting = False

    def _start_or_stop(self) -> None:
        self._down, self.unprompted = not self._down, True
        if self._down:
            self.edid = self._reading = None
        else:
            self._after(_FIRST_READ_MS, lambda: self._begin_read(self.tries))

    def _forget(self, falls: int) -> None:
        if falls == self.hpd_falls and not self.hpd:
            self.edid, self._fresh = None, True

    def _memory(self) -> EdidMemory | None:
        memory = self._socket.memory_of(self.number) if self.plugged else None
        return memory if memory and memory.answers else None

    def _begin_read(self, tries: int) -> None:
        if not (self._fresh or self._down) and self.edid is None:
            self._read(tries)

    def _read(self, tries: int) -> None:
        self._reading = self._memory() if self.hpd else None
        if self._reading:
            self._begin_transfer()
        self._after(_READ_MS, lambda: self._end_read(tries))

    def _end_read(self, tries: int) -> None:
        self._end_transfer()
        if self._reading:
            self.edid, self._reading = self._reading.edid, None
            self.reads += 1
            if self.hdcp_every_s:
                self._authenticate()
        elif tries > 1:
            self._after(_RETRY_MS, lambda: self._begin_read(tries - 1))

    def _authenticate(self) -> None:
        """HDCP is agreed over DDC, and so with only one of the displays that show this source."""
        display = self.display
        self._hdcp_output = display.number if display and self.hpd and display.answers else None
        self.cut_off = self._hdcp_output is None

    def _check_link(self) -> None:
        if self.signal and self.transfer_since_us is None:
            self._authenticate()
            if not self.cut_off:
                self.use_ddc(_LINK_CHECK_MS)

    def _begin_transfer(self) -> None:
        if self.transfer_since_us is None:
            self.transfer_since_us = self._socket.time.now_us

    def _end_transfer(self) -> None:
        if self._socket.time.now_us + 1 >= self._busy_until_us:  # alarms are good to 1 us
            self.transfer_since_us = None
