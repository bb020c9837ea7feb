"""Short names must change nothing but the names."""

import __future__

import sys
from types import ModuleType

import pytest

from muxctl import short_names
from muxctl.resources import FIRMWARE

SOURCES = {path: path.read_text("utf-8") for path in sorted((FIRMWARE / "tmdsmux").rglob("*.py"))}

EXAMPLE = """
limit = 3
_UNIT = 1
def _scaled(value, factor, limit_too):
    é = "é"; return min(value * factor * _UNIT, limit, limit_too)
def total(values, label):
    return f"{label}", sum(map(lambda value: _scaled(value, factor=2, limit_too=9), values))
"""


def compiled(source):
    return compile(source, "", "exec", __future__.annotations.compiler_flag)


def test_private_globals_and_parameters_are_renamed_and_still_work():
    short = short_names.shortened(EXAMPLE, short_names.shared_in([EXAMPLE]), False)
    assert "def _g0(p0, factor, limit_too)" in short and "def total(p0, label)" in short
    assert "_UNIT" not in short
    names = {}
    exec(compiled(short), names)
    assert names["total"]([1, 5], "x") == ("x", 5)


def test_a_public_module_keeps_its_parameters():
    assert "def total(values, label)" in short_names.shortened(EXAMPLE, (), True)


BASE = """
class Base:
    _limit = 0
    def __init__(self):
        self._count, self._shared, self._limit, self._label = 1, 2, 3, "x"
    def _read(self):
        return self._counted(), self._limit, f"{self._label}", self._hook()
    def _counted(self):
        return self._count
    def _hook(self):
        return "base"
"""
DERIVED = """
from base import Base
class Derived(Base):
    def read(self):
        self._extra = 4
        return self._read(), self._shared, self._extra
    def _hook(self):
        return "derived"
"""


def test_only_attributes_that_nothing_else_can_name_are_renamed(monkeypatch):
    shared, base, names = short_names.shared_in([BASE, DERIVED]), ModuleType("base"), {}
    monkeypatch.setitem(sys.modules, "base", base)
    for source, namespace in (BASE, vars(base)), (DERIVED, names):
        exec(compiled(short_names.shortened(source, shared, False)), namespace)
    derived = names["Derived"]()
    assert derived.read() == ((1, 3, "x", "derived"), 2, 4)
    assert not hasattr(derived, "_counted")
    assert list(vars(derived)) == ["_a0", "_shared", "_limit", "_label", "_extra"]


@pytest.mark.parametrize(
    "user",
    [
        "from base import _LIMIT",
        "import base\nbase._LIMIT",
        "class Other:\n    _LIMIT = 2",
        "class Other:\n    async def _LIMIT(self): pass",
    ],
)
def test_a_private_name_that_another_module_may_use_stays(user):
    source = "_LIMIT = 1\nclass Base:\n    def read(self): return self._LIMIT, _LIMIT"
    assert short_names.shortened(source, short_names.shared_in([source]), False) != source
    assert short_names.shortened(source, short_names.shared_in([source, user]), False) == source


def outline(code):
    """Each function's use of names and constants, with the short names' spelling left out."""
    inner = [outline(each) for each in code.co_consts if hasattr(each, "co_code")]
    counts = len(code.co_names), len(code.co_varnames), len(code.co_cellvars), len(code.co_freevars)
    return len(code.co_code), counts, inner


@pytest.mark.sweep
def test_no_firmware_module_gains_loses_or_merges_a_name():
    shared = short_names.shared_in(SOURCES.values())
    for path, source in SOURCES.items():
        short = short_names.shortened(source, shared, False)
        assert outline(compiled(short)) == outline(compiled(source)), path
