"""`muxctl check` says what heap a board leaves, and refuses one that cannot run."""

import json

import pytest

from muxctl import board
from muxctl.board import heap
from muxctl.errors import UserError
from muxctl.sim.bench import Bench
from support import BOARDS, load
from support.served import in_process

ON_A_PICO_W = ("fault_led = 25", 'module = "pico_w"\n#')


@pytest.mark.parametrize("name", BOARDS)
def test_every_shipped_board_leaves_room_for_a_program(name):
    wanted = heap.PROGRAM_BYTES + heap.ASYNCIO_BYTES
    assert heap.estimate(load(name).spec).for_a_program >= wanted


@pytest.mark.parametrize(
    ("name", "part"), [("tmds442_slate", r"\[video\]"), ("tmds442_managed", "CEC")]
)
def test_a_board_that_cannot_fit_is_refused_and_told_what_to_drop(variant, name, part):
    with pytest.raises(UserError, match=rf"needs \d+ kB more heap.*drop .*{part}.*pico_w"):
        board.load(variant(name, *ON_A_PICO_W), must_fit=True)


@pytest.mark.parametrize("command", ["check", "check --json", "build", "deploy"])
def test_nothing_puts_it_on_a_pico(variant, command):
    done = in_process(*command.split(), variant("tmds442_managed", *ON_A_PICO_W))
    assert done.returncode == 1 and "more heap than there is" in done.stdout + done.stderr


def test_its_file_still_opens_with_a_warning(variant):
    loaded = board.load(variant("tmds442_managed", *ON_A_PICO_W))
    assert "more heap than there is" in loaded.warnings[-1]
    assert Bench(loaded).sw.state()["faults"] == []


def test_check_prints_it(variant):
    on_a_pico_w = variant("tmds442_4x2", *ON_A_PICO_W)
    plain, radio = (
        json.loads(in_process("check", name, "--json").stdout)["heap_kb"]["free"]
        for name in ("tmds442_4x2", on_a_pico_w)
    )
    assert 31 <= plain - radio <= 33 and radio >= 60  # 42 kB less, and a compact build saves 10
    assert f"about {radio} kB" in in_process("check", on_a_pico_w).stdout
