"""A board with a crowded heap is given the list of all its firmware's names."""

import json

from muxctl import build
from support import load


def test_the_list_has_the_names_and_paths_of_modules_that_load_late():
    lines = build.files(load("tmds442_slate"))[build.NAMES].splitlines()
    names = {name for line in lines for name in json.loads(line)}
    late = "tmdsmux.diagnostics.registers", "/tmdsmux/diagnostics/registers.mpy", "print_table"
    assert names >= {*late, ",\n", "tmdsmux"}
    assert max(map(len, lines)) < 1500  # the Pico needs each line in one piece


def test_a_board_with_room_to_spare_has_no_list():
    assert build.NAMES not in build.files(load("tmds442_4x2"))
