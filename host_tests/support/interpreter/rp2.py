"""`rp2` for the unix port: the flash, and just the names that let the video modules import."""

import sys

_file = open(sys.argv[3], "r+b")  # noqa: SIM115

DMA = StateMachine = None


class PIO:
    IN_LOW = IN_HIGH = JOIN_RX = OUT_LOW = OUT_HIGH = JOIN_TX = SHIFT_RIGHT = SHIFT_LEFT = 0


def asm_pio(**_):
    return lambda program: program


class Flash:
    """In a file, so that it takes no heap."""

    def readblocks(self, block, buffer, offset=0):
        _file.seek(4096 * block + offset)
        _file.readinto(buffer)

    def writeblocks(self, block, buffer, offset=0):
        _file.seek(4096 * block + offset)
        _file.write(buffer)

    def ioctl(self, operation, _):
        return 352 if operation == 4 else 4096 if operation == 5 else 0  # block count and size
