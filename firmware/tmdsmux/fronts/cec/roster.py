"""Which CEC device is on which input, for `follow`.

A device's physical address (its path) usually names its input: 1.2.0.0 is on input 2. But a source
in pass-through reads the television's EDID, and so has the switch's own address, such as 1.0.0.0.
If that source is an AV receiver, it gives its players 1.1.0.0 and so on, which are the addresses of
the switch's inputs. So each device is remembered by its logical address too.
"""

from micropython import const

from tmdsmux.fronts.cec.messages import UNREGISTERED, is_within

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.ports import Input, Output
    from tmdsmux.stores.offers import Offers

RECEIVER = const(5)  # the logical address of an audio system


class Roster:
    """`ports` has the input of each device behind the switch, and `paths` its physical address.

    Both are keyed by the device's logical address. A device with no known logical address is keyed
    by its input's number, negated.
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
        """Note a device's physical address. Returns the input that it is on, or None for none."""
        known, receiver = self.ports.pop(logical, None), self.receiver_input()
        if path == self._offers.address(self._output):
            port = known or self._passed_through(logical, path)
        elif known and path == self.paths[logical]:
            port = known
        else:
            port = self.at(path)
            if port and receiver:
                # This path may name a socket of the receiver, and not an input of the switch. A new
                # device is assumed to be behind the receiver, unless a player is known to be there.
                vacant = len(self._paths_on(receiver)) <= 1
                port = receiver if known is receiver or (vacant and not known) else port
        if port:
            self.add(logical, port, path)
        return port

    def at(self, path: int) -> Input | None:
        """The input that a physical address leads through."""
        receiver = self.receiver_input()
        if receiver and path in self._paths_on(receiver):
            return receiver
        for port in self._inputs:
            if is_within(path, self._offers.input_address(port)):
                return port
        return None

    def receiver_input(self) -> Input | None:
        """The input, if any, with an AV receiver that has taken the switch's own address."""
        port, own = self.ports.get(RECEIVER), self._offers.address(self._output)
        return port if port and self.paths[RECEIVER] == own else None

    def path_to(self, port: Input) -> int | None:
        """The address that an input's source says it has, or else the address in its EDID.

        For a receiver with a player behind it, this is the player's address. An address that is not
        under the switch's own is ignored: it dates from when the switch was on another socket.
        """
        own = self._offers.address(self._output)
        claimed = [path for path in self._paths_on(port) if is_within(path, own)]
        return max(claimed + [0]) or self._offers.given_address(port)

    def forget_unplugged(self) -> None:
        self.ports = {key: port for key, port in self.ports.items() if port.source.there.level}

    def _paths_on(self, port: Input) -> list[int]:
        return [self.paths[key] for key in self.ports if self.ports[key] is port]

    def _passed_through(self, logical: int, own: int) -> Input | None:
        """Guess the input of a device that gives the switch's `own` address as its address.

        The input's source must hold an EDID with that address. The input must have no other known
        device, unless this device is a receiver. Of several such inputs, the shown input wins.
        """
        players = [self.ports[key] for key in self.ports if key >= 0 and logical != RECEIVER]
        found = None
        for port in self._inputs:
            free = self._offers.given_address(port) == own and port not in players
            if free and (not found or port is self._output.choice.shown):
                found = port
        return found
