"""How much of the Pico's heap a board's firmware leaves free.

The figures are gc.mem_alloc() in the emulator, with every feature on, 24 presets, a full log and
every command used. They include the 8 kB by which MicroPython's table of names grows once it is
full, since a program's own names will fill it. host_tests/whole/test_budget.py checks the figures
against the emulator.
"""

from dataclasses import dataclass

from muxctl.board.parts import STORE_FAMILIES
from muxctl.board.problems import Problems
from muxctl.board.spec import Spec

PROGRAM_BYTES = 20_000  # every shipped board leaves this much to a main.py, besides asyncio
ASYNCIO_BYTES = 2_100

_PICO_BYTES = 233_888  # the heap of MicroPython 1.24. That of 1.28 is 12 kB larger.
_PICO_W_BYTES = _PICO_BYTES - 42_000

# The heap that is needed only for a moment: by a common command, and by the largest piece of work,
# such as making an EDID.
_COMMAND_BYTES = 13_000
_LARGEST_JOB_BYTES = 24_000

# A board that would have less than this free is built compact: see build.py.
_TIGHT_BYTES = 90_000
_COMPACT_SAVES_BYTES = 10_000

# A board with less than this free loads all the firmware's names as it starts: see name_list.py.
_CROWDED_BYTES = 60_000

_CORE_BYTES = 103_900
_HOTPLUG_BYTES = 5000  # on a board that has inputs
_DRIVER_BYTES = {"isl5410x": 13_700, "tca9535": 5000}
_CHIP_BYTES = 1250
_PORT_BYTES = 700
_ROUTE_BYTES = 250


@dataclass(frozen=True)
class Estimate:
    """In bytes. `heap` is the whole heap, and `fixed` is what the core, chips and ports take.

    `optional` has the cost of each feature that a board file could leave out.
    """

    heap: int
    fixed: int
    optional: dict[str, int]

    @property
    def compact(self) -> bool:
        return self.heap - self.fixed - sum(self.optional.values()) < _TIGHT_BYTES

    @property
    def free(self) -> int:
        saved = _COMPACT_SAVES_BYTES * self.compact
        return self.heap - self.fixed - sum(self.optional.values()) + saved

    @property
    def crowded(self) -> bool:
        return self.free < _CROWDED_BYTES

    @property
    def for_a_program(self) -> int:
        return max(self.free - _LARGEST_JOB_BYTES, 0)


def size(spec: Spec) -> int:
    return _PICO_W_BYTES if spec.module == "pico_w" else _PICO_BYTES


def estimate(spec: Spec) -> Estimate:
    inputs, outputs = len(spec.sources), len(spec.outputs)
    chips = [chip for chip in spec.chips if chip.family not in STORE_FAMILIES]
    fixed = _CORE_BYTES + sum(_DRIVER_BYTES.get(each, 0) for each in {c.family for c in chips})
    fixed += _CHIP_BYTES * len(chips) + _PORT_BYTES * (inputs + outputs)
    fixed += _ROUTE_BYTES * inputs * outputs + _HOTPLUG_BYTES * bool(spec.inputs)
    wires = sum(output.cec is not None for output in spec.outputs)
    optional = {
        "[video]": 62_000 * bool(spec.video),
        "CEC (cec_a)": 26_500 + 4000 * wires if wires else 0,
        "the EDID stores": 17_000 + 500 * len(spec.stores) if spec.stores else 0,
        "DDC access (sda_a)": 4500 * any("sda_a" in chip.senses for chip in chips),
        "[control_port]": 7000 * bool(spec.control_port),
        "[panel]": 5000 * bool(spec.buttons),
    }
    return Estimate(size(spec), fixed, {name: used for name, used in optional.items() if used})


def check(spec: Spec, problems: Problems, must_fit: bool) -> None:
    found = estimate(spec)
    short = (_LARGEST_JOB_BYTES if spec.stores else _COMMAND_BYTES) - found.free
    if short > 0:
        parts = [f"{name} ({used // 1000} kB)" for name, used in found.optional.items()]
        parts += ['module = "pico_w" (42 kB)'] * (spec.module == "pico_w")
        advice = ", ".join(parts) or "inputs or outputs"
        text = f"the firmware needs {-(-short // 1000)} kB more heap than there is"
        report = problems.error if must_fit else problems.warn
        report("", f"{text}; drop some of {advice}")
    elif not found.for_a_program:
        problems.warn("", "the heap has no room for a program, or for restoring many presets")
