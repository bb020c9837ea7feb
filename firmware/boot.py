"""Starts tmdsmux as the global `sw`.

This is boot.py because mpremote's soft reset skips main.py. It leans on nothing in the package
for reporting a failure, since the package may be what is broken.
"""

import sys

import machine
import micropython

micropython.kbd_intr(-1)  # a Ctrl-C now would leave the watchdog running and nothing polling
search_path = sys.path
try:
    import tmdsmux

    # The path is absolute, because some modules load later, perhaps after a chdir(). MicroPython's
    # __path__ is a string, and not a list.
    tmdsmux.__path__ = "/tmdsmux"  # type: ignore[assignment]
    sys.path = [".frozen"]  # or each import of a built-in first looks for a file of its name
    from tmdsmux.startup.start import start

    sw: object = start()
    del start
except Exception as error:
    # The watchdog outlives a soft reset. machine.WDT cannot stop it, but its register can.
    machine.mem32[0x4005_B000] = 1 << 30  # clear CTRL.ENABLE

    class NotStarted:
        """Stands in for `sw`. What is printed at power-on is lost: USB comes up after boot.py."""

        reason = f"tmdsmux did not start: {error!r}. Deploy it again to mend that."

        def __repr__(self) -> str:
            return self.reason

        def __getattr__(self, name: str) -> None:
            raise RuntimeError(self.reason)

        def status(self) -> None:
            print(self.reason)

        def state(self) -> dict[str, object]:
            return {"board": None, "inputs": [], "outputs": [], "faults": [self.reason]}

    sw = NotStarted()
    print(sw)
finally:
    sys.path = search_path
    del search_path
    micropython.kbd_intr(3)
