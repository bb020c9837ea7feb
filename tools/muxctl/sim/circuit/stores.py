"""An input's EDID store: a 24C02 behind an I2C switch, and the analogue switch that serves it."""

from collections.abc import Callable
from functools import reduce
from operator import and_

from muxctl.board.spec import Input, Pin, Store
from muxctl.sim.chips.eeprom24c02 import EEPROM24C02
from muxctl.sim.chips.net import Net
from muxctl.sim.chips.tca9546a import TCA9546A
from muxctl.sim.equipment.edid_reading import is_whole

ADDRESS = 0x50


class EdidStore:
    def __init__(
        self,
        port: Input,
        wiring: Store,
        eeprom: EEPROM24C02,
        mux: TCA9546A,
        net: Callable[[Pin], Net],
    ) -> None:
        self.eeprom = eeprom
        self._port = port
        self._wiring = wiring
        self._mux = mux
        self._serve = net(wiring.serve)
        self._hpd = Net(True) if port.hpd is None else net(port.hpd)
        self._protected = wiring.protected
        self._visible = self._joined = False

    @property
    def served(self) -> bool:
        """Whether the source's DDC is on the EEPROM, and so not on the video switch."""
        return self._serve.held

    @property
    def on_bus(self) -> bool:
        return self._mux.is_open(self._wiring.channel)

    @property
    def holds_bus(self) -> bool:
        return self.eeprom.holds_sda and self.on_bus

    def settle(self) -> None:
        served, number, eeprom = self.served, self._port.number, self.eeprom
        eeprom.write_protected = served and self._protected
        joined = served and self.on_bus
        if joined and not self._joined:
            self._mux.rule(False, f"the DDC of source {number} is joined to the board's I2C")
        visible = served and self._hpd.held
        if visible and not self._visible and eeprom.works:
            whole = not eeprom.busy and is_whole(eeprom.edid)
            eeprom.blame(whole, f"source {number} can see a blank or half-written store")
        self._joined, self._visible = joined, visible


class OpenChannels:
    """Every store has the same address, so all the stores on open channels answer together."""

    def __init__(self, stores: list[EdidStore]) -> None:
        self._stores = stores
        self._answering: list[EEPROM24C02] = []

    def start(self, read: bool, repeated: bool) -> bool:
        reached = [store.eeprom for store in self._stores if store.on_bus]
        self._answering = [eeprom for eeprom in reached if eeprom.start(read, repeated)]
        return bool(self._answering)

    def write(self, byte: int) -> bool:
        for eeprom in self._answering:
            eeprom.write(byte)
        return True

    def read(self) -> int:
        return reduce(and_, (eeprom.read() for eeprom in self._answering))

    def stop(self) -> None:
        for eeprom in self._answering:
            eeprom.stop()

    def missed(self) -> None:
        """A bus fault does not excuse a bad store, for the firmware can read back what it wrote."""

    garbled = missed
