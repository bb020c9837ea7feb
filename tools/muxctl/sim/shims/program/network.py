"""A Pico W's `network`, with no radio: joining always succeeds, and gives 127.0.0.1."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from muxctl.sim.clock import Clock
from muxctl.sim.shims.program.streams import LOOPBACK

_JOIN_US = 1_000_000
_IDLE, _CONNECTING, _GOT_IP = 0, 1, 3


class _Station:
    def __init__(self, clock: Clock, start_radio: Callable[[], bool]) -> None:
        self._clock = clock
        self._start_radio = start_radio
        self._active = False
        self._joined_us: int | None = None

    def active(self, on: bool | None = None) -> bool | None:
        if on is None:
            return self._active
        self._active = bool(on) and self._start_radio()
        if not on:
            self.disconnect()
        return None

    def connect(self, ssid: str, key: str | None = None) -> None:
        if not self._active:
            raise OSError(1)  # EPERM, from the radio's driver
        self._joined_us = self._clock.now_us + _JOIN_US

    def disconnect(self) -> None:
        self._joined_us = None

    def status(self) -> int:
        if self._joined_us is None:
            return _IDLE
        return _CONNECTING if self._clock.now_us < self._joined_us else _GOT_IP

    def isconnected(self) -> bool:
        return self.status() == _GOT_IP

    def ifconfig(self) -> tuple[str, ...]:
        return (LOOPBACK if self.isconnected() else "0.0.0.0", "255.0.0.0", "0.0.0.0", "0.0.0.0")

    def config(self, **settings: Any) -> None:
        """These settings are for the radio, so they have no effect here."""


def module(clock: Clock, start_radio: Callable[[], bool]) -> SimpleNamespace:
    station = _Station(clock, start_radio)

    def wlan(interface: int = 0) -> _Station:
        if interface:
            raise NotImplementedError("an access point is not simulated")
        return station

    vars(wlan).update(IF_STA=0, IF_AP=1)
    statuses = {"STAT_IDLE": _IDLE, "STAT_CONNECTING": _CONNECTING, "STAT_GOT_IP": _GOT_IP}
    return SimpleNamespace(WLAN=wlan, STA_IF=0, AP_IF=1, **statuses)
