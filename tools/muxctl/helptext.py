"""The text of sw.help(), made from the class `Switch`. MicroPython itself drops docstrings."""

import ast
import re
import textwrap
from collections.abc import Iterator
from functools import cache

from muxctl.resources import FIRMWARE

_SOURCE = FIRMWARE / "tmdsmux" / "switch.py"
_HEADING = re.compile(r"    # (.+)")  # a comment between two methods starts a section


@cache
def commands() -> list[ast.FunctionDef]:
    """The public methods of `Switch`, in order."""
    methods = [node for node in _class().body if isinstance(node, ast.FunctionDef)]
    return [method for method in methods if not method.name.startswith("_")]


def signature(method: ast.FunctionDef) -> str:
    """The call as a user types it, such as `sw.route(input, output=None)`."""
    if method.decorator_list:  # a property
        return f"sw.{method.name}"
    arguments = ast.parse(ast.unparse(method)).body[0]
    assert isinstance(arguments, ast.FunctionDef)
    for node in ast.walk(arguments.args):
        if isinstance(node, ast.arg):
            node.annotation = None
    del arguments.args.args[0]  # self
    return f"sw.{method.name}({ast.unparse(arguments.args)})"


@cache
def text() -> str:
    return "".join(line + "\n" for line in _lines())


def _lines() -> Iterator[str]:
    yield from (ast.get_docstring(_class()) or "").replace("\n\n", "\n").splitlines()
    source = _SOURCE.read_text("utf-8").splitlines()
    for method in commands():
        if heading := _HEADING.fullmatch(source[method.lineno - 3]):
            yield from ("", heading[1])
        if method.name != "help":
            summary = (ast.get_docstring(method) or "").partition("\n\n")[0]
            yield f"  {signature(method)}"
            yield from (
                "      " + line for line in textwrap.wrap(summary, 84, break_on_hyphens=False)
            )


@cache
def _class() -> ast.ClassDef:
    (found,) = [n for n in ast.parse(_SOURCE.read_bytes()).body if isinstance(n, ast.ClassDef)]
    return found
