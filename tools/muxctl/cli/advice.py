"""The switch's advice, reworded for a shell: `sw.replug(2)` becomes `muxctl replug 2`.

The firmware names REPL calls in its warnings, faults and findings. Doing the rewording here costs
the Pico no heap, and serves older firmware too.
"""

import ast
import re
import shlex

_CALL_OR_USER_TEXT = re.compile(
    r"""
      (?P<call> \b sw \. [a-z_.]+ \( [^()]* \) )
    | \b [Cc]hip \  " .{1,32} "     # a chip's name, which may hold quotation marks itself
    | " [^"]* "                     # any other name
    | (?<!\w) ' [^']* '             # a value that an exception quotes
    """,
    re.VERBOSE,
)

# Every other subcommand has its method's name, with hyphens for underscores.
_SUBCOMMANDS = {"edid": "input-edid", "video.show": "video", "video.stop": "video off"}
# How each subcommand writes an argument of None. The others leave it out.
_NONE = {"pattern": "off", "main_display": "--default", "name": "--default"}


def for_a_shell(line: str) -> str:
    """Reword each call in a line. Users' own text is always quoted, and is left as it is."""
    return _CALL_OR_USER_TEXT.sub(
        lambda found: _command_line(found["call"]) if found["call"] else found[0], line
    )


def _command_line(text: str) -> str:
    try:
        call = ast.parse(text, mode="eval").body
    except SyntaxError:
        return text  # it only looks like a call
    assert isinstance(call, ast.Call)
    method = ast.unparse(call.func).removeprefix("sw.")
    words = ["muxctl", _SUBCOMMANDS.get(method, method.replace("_", "-"))]
    words += [_word(method, argument) for argument in call.args]
    for keyword in call.keywords:
        value = _word(method, keyword.value)
        words.append(f"--output {value}" if keyword.arg == "output" else f"{keyword.arg}={value}")
    return " ".join(filter(None, words))


def _word(method: str, argument: ast.expr) -> str:
    if not isinstance(argument, ast.Constant):
        return ast.unparse(argument).upper()  # a placeholder, as in sw.route(input)
    if argument.value is None:
        return _NONE.get(method, "")
    if isinstance(argument.value, bool):
        return str(argument.value).lower()
    return shlex.quote(str(argument.value))
