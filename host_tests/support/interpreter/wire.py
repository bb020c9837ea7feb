"""MicroPython's end of the pipe to the shims in remote_bench.py. A call allocates nothing.

A message is eight 64-bit words, the first naming the call, and 64 bytes of data.
"""

import array
import sys

words = array.array("l", [0] * 8)
data = bytearray(64)
_requests = open(int(sys.argv[1]), "wb")  # noqa: SIM115
_replies = open(int(sys.argv[2]), "rb")  # noqa: SIM115

DONE, PIN_INIT, PIN_GET, PIN_SET, I2C_INIT, WRITE, READ, PEEK, POKE, NOW, ADVANCE, UART = range(12)


def call(what, a=0, b=0, c=0, d=0, e=0):
    words[0] = what
    words[1] = a
    words[2] = b
    words[3] = c
    words[4] = d
    words[5] = e
    _requests.write(words)
    _requests.write(data)
    _replies.readinto(words)
    _replies.readinto(data)
    if words[1]:
        raise OSError(words[1])
    return words[0]


def put(buffer):
    for i in range(len(buffer)):
        data[i] = buffer[i]
    return len(buffer)
