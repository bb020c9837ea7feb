"""The `muxctl` command. Each module here is a group of subcommands."""

import io
import sys
from typing import Annotated

import typer

from muxctl.cli import boards, device, simulate
from muxctl.errors import UserError
from muxctl.resources import version
from muxctl.terminal import printable

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for group in (simulate, boards, device):
    app.add_typer(group.app)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"muxctl {version()}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Check, simulate, build, deploy and control a tmdsmux switch."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the locale
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except UserError as error:
        sys.exit("\n".join(map(printable, str(error).split("\n"))))
    except OSError as error:
        sys.exit(printable(f"{error.filename or 'muxctl'}: {error.strerror or error}"))
