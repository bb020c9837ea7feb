"""A board file's presets, and the buttons and LEDs that name them."""

import pytest

from muxctl import board
from muxctl.errors import UserError

KVM = "tmds442_kvm"
WORK, ROUTES, CYCLE = "[presets.Work]", "routes = [1, 2]", 'presets = ["Work", "Play"]'


def test_routes_are_numbers_or_names_and_keep_the_default_priorities(make, variant):
    bench = make(variant(KVM, ROUTES, 'routes = ["work RIGHT", 1]'), settle_ms=0)
    assert bench.sw.backup()["presets"]["Work"] == [
        {"auto": "priority", "input": 2, "off": False, "order": [1, 3, 2, 4]},
        {"auto": "priority", "input": 1, "off": False, "order": [2, 4, 1, 3]},
    ]


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ((ROUTES, "routes = [1]"), 'preset "Work": routes = [1] is not valid; give a list of 2'),
        ((ROUTES, "routes = 1"), "give a list of 2"),
        ((ROUTES, "routes = [1, 5]"), "give a number from 1 to 4"),
        ((ROUTES, 'routes = [1, "Work rite"]'), 'did you mean "Work right"?'),
        ((ROUTES, ""), "routes is missing"),
        ((ROUTES, f"{ROUTES}\nauto = 1"), 'unknown key "auto"'),
        ((f"{WORK}\n{ROUTES}", "[presets]\nWork = [1, 2]"), "give a table"),
        ((WORK, "[presets.PLAY]"), '"Play" is given twice'),
        ((WORK, '[presets." "]'), "needs 1 to 32 characters"),
        ((WORK, f"[presets.{'x' * 33}]"), "needs 1 to 32 characters"),
        ((WORK, "".join(f"[presets.p{n}]\n{ROUTES}\n" for n in range(23)) + WORK), "limit is 24"),
        ((CYCLE, "presets = []"), "a name in quotes, or a list of them"),
        ((CYCLE, 'presets = ["Work", "work"]'), "is given twice"),
        ((CYCLE, f'{CYCLE}, preset = "Work"'), "give either preset"),
        ((CYCLE, f"{CYCLE}, output = 1"), "remove input and output"),
        (("pin = 20,", "pin = 20, input = 1,"), "give either input or mode or preset"),
        (("pin = 20,", "pin = 20, output = 1,"), "remove output"),
    ],
)
def test_a_mistake_gives_one_error(variant, edits, expected):
    with pytest.raises(UserError) as caught:
        board.load(variant(KVM, *edits))
    (line,) = caught.value.args
    assert expected in line


def test_a_name_that_the_file_does_not_define_is_warned_of(variant):
    assert board.load(variant(KVM, '"Play"]', '"PLAY"]')).warnings == board.load(KVM).warnings
    (warning,) = board.load(variant(KVM, '"Play"]', '"Plai"]')).warnings
    assert 'button 1: presets: "Plai" will not exist' in warning and 'mean "Play"?' in warning
