"""How much flash a board's firmware leaves on its module. The host knows that without a Pico."""

from collections.abc import Mapping

from muxctl import build, flash_room
from muxctl.board import Board
from muxctl.errors import UserError

# Every board must leave 100 kB for the user's files, even if each wastes part of a block.
USER_BLOCKS = 32


def blocks_left(board: Board) -> int:
    """For the user's files, beside the firmware, the largest settings and the room to save them.

    A deploy needs no more than that room. Raises UserError if too little is left.
    """
    left = flash_room.MODULE_BLOCKS[board.spec.module] - flash_room.blocks_for(build.files(board))
    left -= flash_room.SETTINGS_BLOCKS + flash_room.SPARE_BLOCKS
    if left < USER_BLOCKS:
        raise UserError(
            f'"{board.spec.name}": the firmware needs {flash_room.kb(USER_BLOCKS - left)} kB more '
            f'flash than module = "{board.spec.module}" has; drop video, CEC or the EDID stores'
        )
    return left


def refuse_unless_it_fits(board: Board, program: Mapping[str, bytes]) -> None:
    """`program` is the user's files, and may be empty."""
    left, needed = blocks_left(board), flash_room.blocks_for(program)
    if needed > left:
        largest = max(program, key=lambda name: len(program[name]))
        raise UserError(
            f"the program cannot fit the flash: it takes {flash_room.kb(needed)} kB, in blocks of "
            f"4 kB, and the firmware leaves {flash_room.kb(left)} kB. Its largest file is {largest}"
        )
