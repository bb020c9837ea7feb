"""Compiles a user's modules so that their statements take time, and formats their tracebacks."""

import __future__

import ast
import traceback
from types import CodeType

from muxctl.main_file import mistake

STEP = "__step__"  # the name of a built-in function that is called before each statement


def compiled(text: str, path: str) -> CodeType:
    """Raises SyntaxError if MicroPython's compiler would, even where CPython's would not."""
    if found := mistake(text):
        line, cause = found
        raise SyntaxError(cause, (path, line, None, None))
    tree = ast.parse(text, path)
    for node in list(ast.walk(tree)):
        for field in ("body", "orelse", "finalbody"):
            if isinstance(block := getattr(node, field, None), list):
                block[:] = [each for statement in block for each in (_step(statement), statement)]
    flags = __future__.annotations.compiler_flag  # MicroPython drops annotations
    code: CodeType = compile(ast.fix_missing_locations(tree), path, "exec", flags, True)
    return code


def _step(statement: ast.stmt) -> ast.stmt:
    return ast.copy_location(ast.Expr(ast.Call(ast.Name(STEP, ast.Load()), [], [])), statement)


def traceback_of(error: BaseException) -> str:
    """A traceback in MicroPython's format, with only the frames of the user's own code."""
    lines = ["Traceback (most recent call last):"]
    for frame, line in traceback.walk_tb(error.__traceback__):
        if STEP in frame.f_builtins:
            code = frame.f_code
            lines.append(f'  File "{code.co_filename}", line {line}, in {code.co_name}')
    message: object = error
    if isinstance(error, SyntaxError) and error.filename:
        lines.append(f'  File "{error.filename}", line {error.lineno}')
        message = error.msg
    return "\n".join([*lines, f"{type(error).__name__}: {message}"])
