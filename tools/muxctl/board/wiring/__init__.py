"""Every connection of a board, with its parts. The wiring sheet, the parts list, the diagram and
the pin table of `muxctl check` all print this one description.
"""

from muxctl.board import Board
from muxctl.board.wiring import chips, connectors, controller, ddc, tmds
from muxctl.board.wiring.netlist import Netlist


def describe(board: Board) -> Netlist:
    net = Netlist(board.spec)
    tmds.wire(net)
    connectors.wire(net, board.paths)
    ddc.wire(net, board.paths)
    chips.wire(net)
    controller.wire(net)
    net.number()
    return net
