"""Subcommands that run the firmware on the simulator."""

import io
import os
import signal
import sys
import threading
from contextlib import closing, nullcontext, suppress
from pathlib import Path
from typing import Annotated

import typer

from muxctl.board.reader import shipped
from muxctl.cli.options import (
    DEFAULT_BOARD,
    SIMULATE,
    BoardArgument,
    BoardOption,
    ForceAnyway,
    board_name,
    load_board,
    write_file,
)
from muxctl.errors import UserError
from muxctl.terminal import printable
from muxctl.textfile import STANDARD

app = typer.Typer(help=SIMULATE)


@app.command()
def sim(
    name: BoardArgument = None,
    option: BoardOption = None,
    port: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH", help="Make this path its USB port, for other muxctl commands."
        ),
    ] = None,
    control_port: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="Make this path a serial port wired to the UART."),
    ] = None,
    main: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH", help="Your own program: a file, or a folder that holds main.py."
        ),
    ] = None,
) -> None:
    """Boot the firmware on a simulated board, and give its REPL.

    Lines that are piped in are run in place of the REPL, and the exit status is 1 if any raised.
    With no input, as in the background, the simulator runs until it is stopped if it has a port to
    serve, or a program that imports network.
    """
    from muxctl.sim.bench import Bench
    from muxctl.sim.bench.realtime import real_time
    from muxctl.sim.bench.repl import Repl

    name = board_name(name, option)
    board = load_board(name)
    if control_port and not board.spec.control_port:
        raise UserError(f"{name} has no [control_port]; add one, or use {DEFAULT_BOARD}")
    if main == STANDARD:
        raise UserError("--main needs a file or a folder, because the prompt reads standard input")
    bench = Bench(board, sources=[source.number for source in board.spec.inputs[:3]], main=main)
    bench.wait(s=2)
    serving = bool(port or control_port or (bench.main and bench.main.uses_network))
    at_terminal = sys.stdin.isatty()
    for ending in ("SIGTERM", "SIGHUP"):  # unwind, to remove the ports and save the history
        if hasattr(signal, ending):
            signal.signal(getattr(signal, ending), lambda *_: sys.exit(0))
    pace = real_time(bench, control_port, port) if serving or at_terminal else nullcontext()
    with closing(bench), pace as lock:
        with lock or nullcontext():
            bench.sw.status()
        if port:
            print(printable(f"In another terminal, try: muxctl status --port {port}"))
        sys.stdout.flush()
        repl = Repl(bench, lock)
        if at_terminal and not (serving and _in_background()):
            repl.talk(Path(typer.get_app_dir("muxctl"), "history"))
            return
        if (at_terminal or not repl.run_lines(sys.stdin)) and serving:
            with suppress(KeyboardInterrupt):
                threading.Event().wait()
    raise typer.Exit(1 if repl.failed or (bench.main and bench.main.error) else 0)


def _in_background() -> bool:
    """After `&`, reading the terminal would stop the process, and its ports with it."""
    try:
        return os.name == "posix" and os.tcgetpgrp(sys.stdin.fileno()) != os.getpgrp()
    except OSError:  # the terminal does not control this process
        return False


@app.command()
def screenshot(
    file: Annotated[
        str | None, typer.Argument(metavar="FILE", help="The PNG; by default screenshot.png.")
    ] = None,
    name: BoardArgument = None,
    option: BoardOption = None,
    pattern: Annotated[
        str, typer.Option(metavar="NAME", help="slate, bars, ramp or grid.")
    ] = "slate",
    force: ForceAnyway = False,
) -> None:
    """Save the picture that a board's own video pins carry.

    It runs PIO and DMA for a whole frame, which takes minutes. The board is tmds442_slate unless
    one is given, before the file or after it.
    """
    from muxctl.sim.bench import Bench

    if file and (file.lower() in shipped() or file.lower().endswith(".toml")):
        file, name = name, file
    target = Path(file or "screenshot.png")
    name = board_name(name, option, "tmds442_slate")
    board = load_board(name)
    if not board.spec.video:
        raise UserError(f"{name} has no [video]; try --board tmds442_slate")
    if pattern.lower() not in ("slate", "bars", "ramp", "grid"):
        raise UserError(f"--pattern must be slate, bars, ramp or grid, not {pattern!r}")
    if not target.parent.is_dir():
        raise UserError(f"{target.parent}: no such folder")
    bench = Bench(board)
    bench.sw.video.show(pattern.lower())
    bench.wait(ms=100)
    bench.screenshot().save(png := io.BytesIO(), "PNG")
    write_file(target, png.getvalue())
