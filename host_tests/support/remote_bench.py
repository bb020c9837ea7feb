"""A bench whose firmware runs, as built, on the MicroPython interpreter's unix port."""

import json
import os
import struct
import subprocess
import sys
from pathlib import Path

from muxctl import build
from muxctl.sim.bench import Bench

_MESSAGE = struct.Struct("8q64s")
_HELPERS = Path(__file__).with_name("interpreter")


class FirmwareError(Exception):
    pass


class InterpreterBench(Bench):
    """Words here are 64 bits, so a heap of 480 kB holds about what a Pico's 240 kB does."""

    def __init__(self, board, folder, sources=(), files=None, heap_kb=480):
        super().__init__(board, sources, boot=False)
        flash = self.pico.flash
        for name, content in (files or build.files(board)).items():
            flash.volume.makedirs("/" + name.rpartition("/")[0], exist_ok=True)
            flash.write(name, content)
        (folder / "flash").write_bytes(flash.chip.buffer)
        self._buses = {}
        self._printed = (folder / "printed").open("w+")
        (requests, theirs_out), (theirs_in, replies) = os.pipe(), os.pipe()
        main = _HELPERS / "main.py"
        command = [
            Path(sys.executable).with_name("micropython"),
            "-X",
            f"heapsize={heap_kb}K",
            main,
        ]
        self._process = subprocess.Popen(
            [*command, str(theirs_out), str(theirs_in), folder / "flash"],
            stdin=subprocess.PIPE,
            stdout=self._printed,
            pass_fds=(theirs_out, theirs_in),
            text=True,
        )
        os.close(theirs_out)
        os.close(theirs_in)
        self._requests, self._replies = os.fdopen(requests, "rb"), os.fdopen(replies, "wb", 0)

    def close(self):
        for file in (self._requests, self._replies, self._printed):
            file.close()  # first, for it may be waiting on them after a test has timed out
        self._process.communicate()

    def forget_modules(self):
        self.run(
            "import sys\nfor m in [m for m in sys.modules if 'tmdsmux' in m]: del sys.modules[m]"
        )

    def boot(self):
        self.forget_modules()
        self.run("exec(open('/boot.py').read())\nimport gc, json, micropython, time")

    def run(self, code):
        """Run code there, serving its calls meanwhile, and return what it printed."""
        start = os.fstat(self._printed.fileno()).st_size
        print(json.dumps(code, ensure_ascii=False), file=self._process.stdin, flush=True)
        while True:
            what, *arguments, data = _MESSAGE.unpack(self._requests.read(_MESSAGE.size))
            try:
                result, error = self._serve(what, arguments, data), 0
            except OSError as failure:
                result, error = 0, failure.args[0]
            number, data = (0, result) if isinstance(result, bytes) else (int(result or 0), data)
            self._replies.write(_MESSAGE.pack(number, error, *[0] * 6, data))
            if what == 0:
                printed = os.pread(self._printed.fileno(), 1 << 20, start).decode()
                if arguments[0]:
                    raise FirmwareError(printed)
                return printed

    def value(self, expression):
        return json.loads(self.run(f"print(json.dumps({expression}))").splitlines()[-1])

    def _run_ms(self, ms):
        assert self.run(f"time.sleep_ms({round(ms)})") == ""

    def _serve(self, what, arguments, data):
        """The cases are in the order of the names in interpreter/wire.py."""
        machine, (a, b, c, d, e, *_) = self.pico.machine, arguments
        match what:
            case 1:
                machine.Pin(a).init(b, None if c < 0 else c, value=None if d < 0 else d)
            case 2:
                return machine.Pin(a).value()
            case 3:
                machine.Pin(a).value(b)
            case 4:
                wires = {"sda": machine.Pin(b), "scl": machine.Pin(c), "freq": d, "timeout": e}
                self._buses[a] = machine.SoftI2C(**wires) if a < 0 else machine.I2C(a, **wires)
            case 5:
                return self._buses[a].writeto(b, data[:c], bool(d))
            case 6:
                return self._buses[a].readfrom(b, c)
            case 7:
                return machine.mem32[a]
            case 8:
                machine.mem32[a] = b
            case 9:
                return self.clock.now_us
            case 10:
                self.clock.advance(a - self.clock.now_us)
            case 11:
                return self._uart(a, b, c, d, data)
        return None

    def _uart(self, what, a, b, c, data):
        machine, uart, byte = self.pico.machine, self.pico.uart, bytearray(1)
        if what == 0:
            machine.UART(a, 9600, tx=machine.Pin(b), rx=machine.Pin(c))
            return None
        if what == 3:
            uart.readinto(byte)
            return byte[0]
        return uart.write(data[:a]) if what == 4 else uart.any() if what == 1 else uart.txdone()


class ProgramBench(InterpreterBench):
    """With `main` running as main.py while time passes. Whatever that prints fails the test."""

    def __init__(self, board, folder, sources, main):
        helpers = {name: (_HELPERS / name).read_bytes() for name in ("network.py", "program.py")}
        files = build.files(board) | helpers | {"main.py": main.read_bytes()}
        super().__init__(board, folder, sources, files)
        self.boot()
        self.run("import program\nexec(open('/main.py').read())")

    def _run_ms(self, ms):
        assert self.run(f"program.run_ms({round(ms)})") == ""
