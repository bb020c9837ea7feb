"""What a socket needs besides its signals: its grounds, its unused pin and its ESD clamps."""

from muxctl.board.spec import Output, Spec
from muxctl.board.wiring import catalogue
from muxctl.board.wiring.netlist import GND, Component, Netlist, Section, series
from muxctl.board.wiring.pinouts import FIRST_LINK, SECOND_LINK

_CONTROL = ("CEC", "SCL", "SDA", "+5V", "HPD")
_CHANNELS = 4  # of an ESD array
_SOCK_PAIRS = {"data0": [12, 13], "clock": [14, 15], "data2": [16, 17], "data1": [18, 19]}


def is_dvi_sock(spec: Spec, output: Output) -> bool:
    """Whether an output is wired as the ready-made Pico DVI Sock is, which has no protection."""
    return (
        output.from_video
        and spec.video is not None
        and spec.video.pairs == _SOCK_PAIRS
        and spec.module != "rp2040"
        and not (output.companion or output.hpd)
    )


def wire(net: Netlist) -> None:
    for connector in (*net.spec.inputs, *net.spec.outputs):
        socket = net[connector]
        socket.fix("ground", socket["GND"], socket["shell"], GND)
        exposed = SECOND_LINK + FIRST_LINK + _CONTROL
        if isinstance(connector, Output) and is_dvi_sock(net.spec, connector):
            socket.notes.append(
                "A DVI Sock has this socket and the eight resistors on it. Its 5 V goes only to a "
                "pad: wire that to VBUS, since some displays show nothing without it."
            )
            continue
        if isinstance(connector, Output) and connector.companion:
            exposed = SECOND_LINK  # the TPD12S016 clamps the rest
        if socket.main.item is catalogue.HDMI:
            socket.fix("unused", socket["Utility"], series(catalogue.UTILITY), GND)
        _clamp(socket, exposed)


def _clamp(socket: Section, exposed: tuple[str, ...]) -> None:
    """The clamps take the pins in the socket's own order, so that no track crosses another."""
    pins = [pin for pin in socket.main.item.numbers if pin in exposed]
    for start in range(0, len(pins), _CHANNELS):
        group = pins[start : start + _CHANNELS]
        if len(group) == 1:
            socket.fix("ESD", socket[group[0]], series(catalogue.ESD_DIODE, "IO", "GND"), GND)
            continue
        array, channels = Component(catalogue.ESD_ARRAY), range(1, len(group) + 1)
        sides = [array.bundle(side, [f"{side}{n}" for n in channels]) for side in ("IO", "NC")]
        socket.fix("ESD", socket.main.bundle(" ".join(group), group), *sides)
        socket.fix("ground", array["GND"], GND)
