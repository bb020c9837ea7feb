"""The control port: the Blackbird protocol on a UART."""

from machine import UART, Pin, mem32
from micropython import const

from tmdsmux.fronts.blackbird import Parser, survey
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller

_BYTES_PER_POLL = const(64)  # at 9600 baud, ten arrive between polls
_PAUSE_MS = const(50)  # a client that has more to send does so within this time of a reply
_SKIP_MS = const(300)  # this much silence ends a line that is being skipped
_TYPING_MS = const(5000)  # after this much silence, an unfinished command is dropped as noise

# MicroPython does not report an overrun, so the receive status register is read directly. Any write
# clears it (RP2040 datasheet, 4.2.8).
_UART0_RSR = const(0x4003_4004)
_UART_STRIDE = const(0x4000)
_OE = const(0b1000)


class ControlPort:
    """A task in the polls. It sends a line only when the UART is idle, so a write never blocks.

    `wiring` is the UART's number, and its TX and RX pins.
    """

    def __init__(self, wiring: list[int], core: Controller) -> None:
        self._core = core
        block, tx, rx = wiring
        self._baud: int = core.prefs["settings"]["baud"]
        self._uart = UART(
            block, self._baud, tx=Pin(tx), rx=Pin(rx), timeout=0, rxbuf=256, txbuf=128
        )
        self._rsr = _UART0_RSR + _UART_STRIDE * block
        self._byte = bytearray(1)
        self._parser = Parser(core)
        self._reading = False  # if a Ctrl-C or an error leaves this set, a byte may have been lost
        self._pause = Countdown()  # restarted by every byte
        self._silence = Countdown()  # ends a line, for clients that send no CR
        self._announced: dict[int, str] = {}  # the lines last announced, by index in survey()
        self._turn = 0  # the index at which to look for news next
        self._changed = False  # there may be something to announce
        self._watch()
        core.watchers.append(self._watch)
        core.poller.tasks.append(self)
        core.poller.wakers.append(self._uart.any)
        core.poller.on_clock.append(self._follow_clock)
        core.saver.give_way = self._is_receiving

    def busy(self) -> bool:
        wrong_rate = self._baud != self._core.prefs["settings"]["baud"]
        return wrong_rate or self._changed or self._silence.running or self._is_receiving()

    def poll(self) -> None:
        uart = self._uart
        if not uart.txdone():
            return
        self._set_rate()
        if uart.any() or self._reading:
            reply = self._receive()
        elif self._silence.stop_if_due():
            reply = self._parser.end_line()
        else:
            reply = self._take_news() if self._changed else ""
        if reply:
            uart.write(reply.encode() + b"\r")

    def _receive(self) -> str:
        """Take the bytes that are waiting, as far as the first that earns a reply."""
        uart, parser, reply = self._uart, self._parser, ""
        # Count before reading OE. If OE is then clear, no byte was lost among those counted.
        count = uart.any()
        lost = self._reading or mem32[self._rsr] & _OE
        self._reading = True
        if lost:
            # There is no telling where the gap is, and "12B1." must not become "2B1.".
            parser.take_gap()
            uart.read(count)
            uart.read(uart.any())  # what was in the FIFO, behind a full buffer
            mem32[self._rsr] = 0
        else:
            for _ in range(min(count, _BYTES_PER_POLL)):
                uart.readinto(self._byte)
                reply = parser.take(self._byte[0])
                if reply:
                    break
        self._pause.start(_PAUSE_MS)
        self._silence.stop()
        if parser.skipping or parser.command:
            self._silence.start(_SKIP_MS if parser.skipping else _TYPING_MS)
        self._reading = False
        return reply

    def _is_receiving(self) -> bool:
        """While this is true, saving puts off any flash erase, during which the FIFO could fill."""
        return self._pause.counting() or self._reading or self._uart.any() > 0

    def _watch(self) -> None:
        self._changed = self._core.prefs["settings"]["announce"]
        if not self._changed:
            self._announced.clear()

    def _take_news(self) -> str:
        """The next line of survey() that has changed since it was last announced, or "".

        Only the present state is sent, so no backlog builds up at a low baud rate.
        """
        replies = survey(self._core)
        for step in range(len(replies)):
            i = (self._turn + step) % len(replies)  # in turn, so that none crowds out another
            if replies[i] != self._announced.get(i):
                self._announced[i], self._turn = replies[i], i + 1
                return replies[i]
        self._changed, self._turn = False, 0
        return ""

    def _set_rate(self) -> None:
        """Setting the UART up empties its FIFO, so a reply that is on its way out goes first."""
        baud = self._core.prefs["settings"]["baud"]
        if baud != self._baud and self._uart.txdone():
            self._uart.init(baud)
            self._baud = baud

    def _follow_clock(self) -> None:
        """machine.freq() can move the UART's clock, so its divider is worked out again."""
        self._baud = 0
        self._set_rate()
