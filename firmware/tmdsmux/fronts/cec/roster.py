"""Which device is on which input: the part of a room's record that `follow` needs.

A physical address says so, except behind an input in pass-through. A source there has the switch's
own address, and a receiver there hands out the addresses of the inputs. So devices are known by
their logical addresses too.
"""

from micropython import const

from tmdsmux.fronts.cec.messages import UNREGISTERED, is_within

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.ports import Input, Output
    from tmdsmux.stores.offers import Offers

RECEIVER = const(5)  # the logical address of an audio system


class Roster:
    """`ports` and `paths` have the input and the physical address of each device behind the switch.

    One whose logical address is not known is listed under minus its input's number.
    """

    def __init__(self, inputs: list[Input], output: Output, offers: Offers) -> None:
        self.ports: dict[int, Input] = {}
        self.paths: dict[int, int] = {}
        self._inputs = inputs
        self._output = output
        self._offers = offers

    def add(self, logical: int, port: Input, path: int) -> None:
        key = -port.number if logical == UNREGISTERED else logical
        self.ports[key], self.paths[key] = port, path

    def meet(self, logical: int, path: int) -> Input | None:
        """A device has given its own address. Returns its input, if it is on one."""
        known, receiver = self.ports.pop(logical, None), self.receiver_input()
        if path == self._offers.address(self._output):
            port = known or self._passed_through(logical, path)
        elif known and path == self.paths[logical]:
            port = known
        else:
            port = self.at(path)
            if port and receiver:
                # A newcomer is taken for the receiver's player, unless that is known already.
                vacant = len(self._on(receiver)) <= 1
                port = receiver if known is receiver or (vacant and not known) else port
        if port:
            self.add(logical, port, path)
        return port

    def at(self, path: int) -> Input | None:
        """The input that a physical address leads through."""
        receiver = self.receiver_input()
        if receiver and path in self._on(receiver):
            return receiver
        for port in self._inputs:
            if is_within(path, self._offers.input_address(port)):
                return port
        return None

    def receiver_input(self) -> Input | None:
        """The input with a receiver that has the switch's own address."""
        port, own = self.ports.get(RECEIVER), self._offers.address(self._output)
        return port if port and self.paths[RECEIVER] == own else None

    def path_to(self, port: Input) -> int | None:
        """The address that an input's source says it has, or else the one that it was given."""
        return max(self._on(port) + [0]) or self._offers.given_address(port)

    def forget_unplugged(self) -> None:
        self.ports = {key: port for key, port in self.ports.items() if port.source.there.level}

    def _on(self, port: Input) -> list[int]:
        return [self.paths[key] for key in self.ports if self.ports[key] is port]

    def _passed_through(self, logical: int, own: int) -> Input | None:
        """The input that was given that address, unless another player is known to be on it."""
        players = [self.ports[key] for key in self.ports if key >= 0 and logical != RECEIVER]
        found = None
        for port in self._inputs:
            free = self._offers.given_address(port) == own and port not in players
            if free and (not found or port is self._output.choice.shown):
                found = port
        return found
