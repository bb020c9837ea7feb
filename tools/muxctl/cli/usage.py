"""What is wrong with a command's arguments, in muxctl's words and not those of its parser."""

from typing import Any, get_args, get_type_hints

import typer


def complaint(error: typer.BadParameter) -> str:
    """Such as "--count must be a whole number, 1 or more"."""
    if (
        error.param is None or error.ctx is None
    ):  # one of muxctl's commands raised it, not the parser
        return error.message
    param: Any = error.param
    name = (
        param.opts[0] if param.param_type_name == "option" else param.metavar or param.name.upper()
    )
    if not error.message:
        return f"{name.removesuffix('...')} is missing"
    hint = get_type_hints(error.ctx.command.callback, include_extras=True)[param.name]
    kind, declared = get_args(hint)
    kinds = {kind, *get_args(kind)}
    if int in kinds:
        return f"{name} must be a whole number{_span(declared.min, declared.max)}"
    if float in kinds:
        return f"{name} must be a number{_span(declared.min, declared.max)}"
    return f"{name}: {error.message}"


def _span(least: float | None, most: float | None) -> str:
    if least is None:
        return "" if most is None else f", {most:g} or less"
    return f", {least:g} or more" if most is None else f" from {least:g} to {most:g}"
