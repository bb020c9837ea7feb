"""The `muxctl` command. Each module here that has an `app` is a group of subcommands."""

import importlib
import pkgutil
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from muxctl.cli import usage
from muxctl.errors import UserError
from muxctl.resources import version
from muxctl.terminal import escape_all_output, printable

_MODULES = [importlib.import_module(f"{__name__}.{m.name}") for m in pkgutil.iter_modules(__path__)]
_GROUPS: list[typer.Typer] = [module.app for module in _MODULES if hasattr(module, "app")]


class _Sections(TyperGroup):
    """Lists the subcommands under their groups' headings, and rewords their usage errors."""

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except typer.BadParameter as error:
            (error.ctx or ctx).fail(usage.complaint(error))

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for group in _GROUPS:
            for name, command in typer.main.get_group(group).commands.items():
                row = (name.ljust(13), command.get_short_help_str(limit=200))
                sections.setdefault(str(group.info.help), []).append(row)
        for heading, rows in sorted(sections.items()):
            with formatter.section(heading):
                formatter.write_dl(rows)


app = typer.Typer(
    cls=_Sections,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _group in _GROUPS:
    app.add_typer(_group, help=None)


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
    escape_all_output()
    try:
        app()
    except UserError as error:
        sys.exit("\n".join(map(printable, error.args)))
    except OSError as error:
        sys.exit(printable(f"{error.filename or 'muxctl'}: {error.strerror or error}"))
