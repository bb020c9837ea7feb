"""What the host compiles has the keys that the firmware's type checker is told of."""

import json
from typing import get_args, get_origin, get_type_hints, is_typeddict

import pytest

from muxctl import build
from muxctl.resources import FIRMWARE
from support import BOARDS, load

RECORDS = {}
exec((FIRMWARE / "tmdsmux/records.pyi").read_text("utf-8"), RECORDS)


def check(value, kind):
    if is_typeddict(kind) and value is not None:
        hints = get_type_hints(kind)
        assert set(value) == set(hints), kind.__name__
        for key, each in hints.items():
            check(value[key], each)
    elif get_origin(kind) is list and value is not None:
        for item in value:
            check(item, get_args(kind)[0])
    else:
        for option in filter(is_typeddict, get_args(kind)):
            check(value, option)


@pytest.mark.parametrize("name", BOARDS)
def test_the_table_and_the_shape(name):
    files = build.data_files(load(name))
    check(json.loads(files[build.TABLE]), RECORDS["Board"])
    check(json.loads(files["tmdsmux/shape.json"]), RECORDS["Shape"])
