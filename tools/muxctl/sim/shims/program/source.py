"""Compiling main.py so that its statements take time, and quoting it as MicroPython does."""

import __future__

import ast
import traceback
from types import CodeType

from muxctl.main_file import NAME, mistake

STEP = "__step__"  # the built-in that is called before each statement


def compiled(text: str) -> CodeType:
    if found := mistake(text):
        raise SyntaxError(found[1], (NAME, found[0], None, None))
    tree = ast.parse(text, NAME)
    for node in list(ast.walk(tree)):
        for field in ("body", "orelse", "finalbody"):
            if isinstance(block := getattr(node, field, None), list):
                block[:] = [each for statement in block for each in (_step(statement), statement)]
    flags = __future__.annotations.compiler_flag  # MicroPython drops annotations
    code: CodeType = compile(ast.fix_missing_locations(tree), NAME, "exec", flags, True)
    return code


def _step(statement: ast.stmt) -> ast.stmt:
    return ast.copy_location(ast.Expr(ast.Call(ast.Name(STEP, ast.Load()), [], [])), statement)


def places(error: BaseException) -> list[str]:
    """The lines of main.py that the error passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    found = [f"line {each.lineno}, in {each.name}" for each in frames if each.filename == NAME]
    if isinstance(error, SyntaxError) and error.filename == NAME:
        found.append(f"line {error.lineno}")
    return found


def traceback_of(error: BaseException) -> str:
    where = "".join(f'  File "{NAME}", {place}\n' for place in places(error))
    message = error.msg if isinstance(error, SyntaxError) else error
    return f"Traceback (most recent call last):\n{where}{type(error).__name__}: {message}"
