"""Taking the Pico's foreground from main.py, and giving it back.

MicroPython has no REPL while main.py runs, so a command must stop the program with Ctrl-C. A soft
reset would start the program again, but would also blink the video and lose the log. So the
program is started again from the REPL, once everything that its last run left behind has gone.
"""

import time
from enum import Enum, auto

from mpremote.transport import TransportError
from serial import Serial

_CTRL_A, _CTRL_B, _CTRL_C, _CTRL_D, _CTRL_E = b"\x01", b"\x02", b"\x03", b"\x04", b"\x05"
_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n"

_IDLE_S = 0.25  # an idle REPL answers well within this
_RETRY_S = 0.5  # between Ctrl-Cs. The program's `finally` blocks have this long.
PATIENCE_S = 10

# What the Pico prints when main.py ends: MicroPython's greeting if a reset started the program,
# and the last line of _RUN_MAIN if muxctl did.
_ENDINGS = (b'Type "help()"', b"main.py has ended.\r\n")

# Drops the program's callbacks, globals and modules, asyncio and its tasks included. A module that
# the firmware may be using stays: lib/ often has an extended `os` or `time`. The collection then
# stops the other timers and closes sockets and files, for on the RP2040 each has a finaliser.
FORGET_MAIN = """\
def _forget():
    import gc, machine, os, sys
    sw.on_change(None)
    sw._core.poller.exclusively(lambda: sw._core.set_problem('main.py', None))
    of_boot = ('machine', 'micropython', 'sw', 'sys', 'tmdsmux')
    shared = of_boot + ('__main__', 'array', 'binascii', 'collections', 'errno', 'json', 'os')
    shared += ('re', 'rp2', 'struct', 'time')
    modules = [name for name in list(sys.modules) if name.split('.')[0] not in shared]
    for names in [getattr(sys.modules.pop(name), '__dict__', {}) for name in modules] + [globals()]:
        for name in list(names):
            if isinstance(names[name], machine.Timer):
                names[name].deinit()
            if name not in of_boot and not name.startswith('__'):
                del names[name]
    if os.getcwd() != '/':
        os.chdir('/')
    sys.modules['tmdsmux.memory'].let_go()  # so that the heap is as roomy as after a reset
    gc.collect()
_forget()
"""

# Each Python function around the program would take stack from the polls, so there is none.
_RUN_MAIN = """\
try:
    execfile('main.py')
except Exception as error:
    import io, sys
    _text = io.StringIO()
    sys.print_exception(error, _text)
    _place = [line.strip() for line in _text.getvalue().split('\\n') if line[:7] == '  File '][-1]
    _text = 'main.py ended with an error: %s (%s)' % (repr(error)[:80], _place)
    sw._core.poller.exclusively(lambda: sw._core.set_problem('main.py', _text))
    raise
finally:
    print('main.py has ended.')"""

# Prints True if there is a main.py of which nothing is left: no callback, and no fault.
IS_MAIN_GONE = """\
print('main.py' in __import__('os').listdir('/')
      and not sw._core.log.listeners and 'main.py' not in sw._core.problems)
"""


class Stopped(Enum):
    NOTHING = auto()
    MAIN = auto()
    OTHER_CODE = auto()  # such as a loop that was typed at the REPL


def take(serial: Serial) -> Stopped:
    """Enter the raw REPL, stopping any code that is running. The next byte is its prompt.

    A Ctrl-C that lands in a poll, or in any other callback, never reaches the program. So Ctrl-C
    is sent again and again, until the REPL answers.
    """
    serial.write(_CTRL_A)
    is_idle = _read_until(serial, _RAW_BANNER, _IDLE_S).endswith(_RAW_BANNER)
    printed, deadline = b"", time.monotonic() + PATIENCE_S
    while not is_idle:
        if time.monotonic() > deadline:
            raise TransportError("no REPL")
        serial.write(_CTRL_C + _CTRL_A)
        printed += _read_until(serial, _RAW_BANNER, _RETRY_S)
        is_idle = _RAW_BANNER in printed

    # A slow Pico may have more banners to send. They all come before the answer to this.
    serial.write(b"print('\\x1e')" + _CTRL_D)
    for ending in (b"\x1e", _CTRL_D, _CTRL_D):
        if not _read_until(serial, ending, PATIENCE_S).endswith(ending):
            raise TransportError("no REPL")
    if any(ending in printed for ending in _ENDINGS):
        return Stopped.MAIN
    return Stopped.OTHER_CODE if b"KeyboardInterrupt" in printed else Stopped.NOTHING


def run_main(serial: Serial) -> None:
    """Leave the raw REPL, and start main.py. If it raises, the switch reports that as a fault."""
    serial.write(_CTRL_B + _CTRL_E + _RUN_MAIN.encode() + _CTRL_D)  # in paste mode, which echoes
    echo = _RUN_MAIN.rpartition("\n")[2].encode() + b"\r\n"
    if not _read_until(serial, echo, PATIENCE_S).endswith(echo):
        raise TransportError("no echo")


def early_traceback(serial: Serial, seconds: float) -> str | None:
    """After run_main(): the program's traceback, if it raises within this time."""
    printed = _read_until(serial, b"\r\n>>> ", seconds).partition(_ENDINGS[1])[2]
    return printed.removesuffix(b">>> ").decode(errors="replace") if b"Trace" in printed else None


def reset_into_main(serial: Serial) -> None:
    """Leave the raw REPL first, for MicroPython skips main.py after a soft reset from there."""
    serial.write(_CTRL_B + _CTRL_D)
    _read_until(serial, b"soft reboot\r\n", PATIENCE_S)


def _read_until(serial: Serial, ending: bytes, seconds: float) -> bytes:
    usual, serial.timeout = serial.timeout, seconds
    try:
        return bytes(serial.read_until(ending))
    finally:
        serial.timeout = usual
