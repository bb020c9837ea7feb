"""Which input a CEC device is on.

Its physical address says so, unless it is in pass-through and shown. Then it has read the display's
own EDID and has the switch's address, which it may keep. So logical addresses are remembered too.
"""

from micropython import const

from tmdsmux.fronts.cec.messages import UNREGISTERED, is_within

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.ports import Input, Output
    from tmdsmux.stores.offers import Offers


class Roster:
    """`speakers` are the inputs that have been heard from since they were plugged in."""

    def __init__(self, inputs: list[Input], outputs: list[Output], offers: Offers) -> None:
        self.speakers: list[Input] = []
        self._inputs = inputs
        self._outputs = outputs
        self._offers = offers
        self._by_logical: dict[int, Input] = {}

    def at(self, path: int) -> Input | None:
        """The input that a physical address leads through."""
        for port in self._inputs:
            address = self._offers.input_address(port)
            if address and is_within(path, address):
                return port
        return None

    def of(self, logical: int) -> Input | None:
        return self._by_logical.get(logical)

    def meet(self, logical: int, path: int) -> Input | None:
        """A device has given its own address. Returns its input, if that can be told."""
        port = self.at(path)
        if not port and self.is_shared(path):
            port = self.of(logical) or self._passed_through(path)
        self._by_logical.pop(logical, None)
        if port and logical != UNREGISTERED:
            self._by_logical[logical] = port
        if port and port not in self.speakers:
            self.speakers.append(port)
        return port

    def is_shared(self, path: int) -> bool:
        """Whether it is what some display's own EDID says."""
        return any(path == self._offers.address(output) for output in self._outputs)

    def forget_unplugged(self) -> None:
        self.speakers = [port for port in self.speakers if port.source.there.level]
        known = self._by_logical.items()
        self._by_logical = {logical: port for logical, port in known if port in self.speakers}

    def _passed_through(self, path: int) -> Input | None:
        """The input that has that EDID now, unless another device is known to be on it."""
        offers = self._offers
        for output in self._outputs:
            port = output.choice.shown
            if port in self._inputs and port and offers.address(output) == path:
                direct = port not in offers.stores or offers.mode(port) == "passthrough"
                if direct and port not in self._by_logical.values():
                    return port
        return None
