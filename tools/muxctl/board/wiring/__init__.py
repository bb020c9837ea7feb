"""Every connection of a board, with its parts. The wiring sheet, the parts list, the KiCad netlist,
the DDC loads, the diagram and the pin table of `muxctl check` all come from this one description.
"""

from muxctl.board import Board
from muxctl.board.wiring import (
    bare_rp2040,
    chips,
    connectors,
    controller,
    ddc,
    power,
    protection,
    tmds,
)
from muxctl.board.wiring.netlist import Netlist


def describe(board: Board) -> Netlist:
    net = Netlist(board.spec)
    tmds.wire(net)
    connectors.wire(net, board.paths)
    ddc.wire(net, board.paths)
    chips.wire(net)
    protection.wire(net)
    controller.wire(net)
    power.wire(net)
    if board.spec.module == "rp2040":
        bare_rp2040.wire(net)
    net.number()
    return net
