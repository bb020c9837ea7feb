"""The heap's budget: a switch with everything on and everything used, beside a user's program."""

import re
from pathlib import Path

from muxctl import build
from muxctl.board import Board, heap
from muxctl.emulator.bench import EmulatedBench
from muxctl.emulator.pico import RemoteError

# A board refuses a command that needs a part which it lacks, but only after loading its code.
_EVERY_COMMAND = """
status(); state(); log(); events(); on_change(None); help(); route(1); auto('hold'); priority(2)
off(); on(); delete('Preset 0'); store('Preset 0'); recall('Preset 0'); presets(); main_display(1)
replug(1); edid(1); edid(2, 'handover'); edid(3, '720p'); cec(); cec_send('f0:85'); cec_monitor()
name(1, 'Laptop'); input(2, auto=False); lock(); unlock(); control('1B1.'); control('Status1.')
settings(debounce_ms=40); signal(output=1, de_emphasis_db=3); restore(sw.backup()); doctor()
registers(); display(1); link_test(1, 0.02); tune(1, 0.01); pattern(None); video.frame
video.canvas; video.show('bars'); video.show('ramp'); video.stop(); video.show('slate')
"""
EVERY_COMMAND = re.split("; |\n", _EVERY_COMMAND.strip())

# The free heap that each of the fullest boards must have, a minute after its last command.
LEAST_FREE_BYTES = {
    "isl54100_4x4": 60_000,
    "tmds442_managed": 51_000,
    "isl54100_managed": 48_000,
    "tmds442_slate": 41_000,
    "isl54100_selftest": 40_000,
}

_TIMEOUT_MS = 60_000
_FITTING_S = 20
_TAKE_HEAP = "import gc\n_taken = bytearray(max(0, gc.mem_alloc() + gc.mem_free() - {}))\n"
_ADD_PRESETS = """
_all = sw.backup()
_all['presets'] = {'Preset %d' % n: _all['outputs'] for n in range(24)}
sw.restore(_all)
del _all
"""
_PROGRAM = "import asyncio\nheld = bytearray({})\n"


class BudgetBench(EmulatedBench):
    """A bench whose heap is cut down to the size that the budget allows for the board's module.

    A main.py imports asyncio and holds `held` bytes. Input 1 has a source for the link test.
    """

    def __init__(
        self, board: Board, image: Path, held: int = heap.PROGRAM_BYTES, slowdown: float = 1
    ) -> None:
        files = build.files(board)
        files["boot.py"] = _TAKE_HEAP.format(heap.size(board.spec)).encode() + files["boot.py"]
        files["main.py"] = _PROGRAM.format(held).encode()
        super().__init__(board, image, files=files, slowdown=slowdown)
        if board.spec.inputs:
            self.plug(1, content="prbs7")
        self._held = held
        self._stored = [port for port in board.spec.inputs if port.store]
        self._start()

    def run(self, code: str, timeout_ms: float = _TIMEOUT_MS) -> str:
        """Run code at the REPL. In a nearly full heap, a command may wait 20 s for room."""
        return super().run(code, timeout_ms)

    def fill_up(self) -> None:
        """Turn everything on, store 24 presets, and fill the log."""
        self.command("cec(wake=True, sleep_s=60, follow=True, select=True)")
        self.command("settings(announce=True)")
        self.run(_ADD_PRESETS)
        self.run("for n in range(24): sw.lock(); sw.unlock()")

    def use_everything(self) -> None:
        """Every command but factory_reset(), the control port, and a 4K television."""
        for command in EVERY_COMMAND:
            self.command(command)
        self.pico.uart_send(b"1B1.Status1.")
        self.unplug_display(1)
        self.wait(ms=200)
        self.plug_display(1, kind="4k")
        self.wait(s=2)
        for _ in range(_FITTING_S if self._stored else 0):
            if any(b"4K television" in self.store(port.number).edid for port in self._stored):
                break
            self.wait(s=1)
        self.wait(s=2 if self._stored else 0)

    def rest(self) -> None:
        """Give no command for a minute, in which the commands' code should be let go."""
        self.wait(s=60)

    def restart(self) -> None:
        self.pico.hard_reset()
        self._start()

    def command(self, command: str) -> None:
        """Run a method of `sw`. The board may refuse it."""
        try:
            self.run(f"try: sw.{command}\nexcept ValueError: pass")
        except RemoteError as error:
            error.add_note(f"The command was sw.{command}")
            raise

    def free_bytes(self) -> int:
        return int(self.run("gc.collect()\nprint(gc.mem_free())"))

    def free_for_a_program(self) -> int:
        """The free heap, with what the bench's own main.py holds counted as free."""
        return self.free_bytes() + self._held + heap.ASYNCIO_BYTES

    def _start(self) -> None:
        self.pico.boot(timeout_ms=_TIMEOUT_MS)
        if self.value("len(held)") != self._held:
            raise MemoryError("main.py did not get its memory")
