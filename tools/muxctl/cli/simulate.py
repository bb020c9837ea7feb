"""Subcommands that need no hardware: the simulator and the emulator."""

import signal
import sys
import threading
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Annotated

import typer

from muxctl.cli.options import (
    DEFAULT_BOARD,
    SIMULATE,
    BoardArgument,
    BoardOption,
    board_name,
    load_board,
)
from muxctl.errors import UserError
from muxctl.sim.bench import Bench
from muxctl.sim.bench.repl import Repl

app = typer.Typer(help=SIMULATE)


@app.command()
def sim(
    name: BoardArgument = None,
    option: BoardOption = None,
    control_port: Annotated[
        Path | None, typer.Option(help="Make this path a serial port wired to the UART.")
    ] = None,
) -> None:
    """Boot the firmware on a simulated board, and give its REPL. Piped lines are run instead."""
    name = board_name(name, option)
    board = load_board(name)
    if control_port and not board.spec.control_port:
        raise UserError(f"{name} has no [control_port]; add one, or use {DEFAULT_BOARD}")
    bench = Bench(board, sources=[port.number for port in board.spec.inputs[:3]])
    bench.wait(s=2)
    bench.sw.status()
    sys.stdout.flush()
    interactive = sys.stdin.isatty()
    if interactive or control_port:
        from muxctl.sim.bench.realtime import real_time

        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with real_time(bench, control_port) if interactive or control_port else nullcontext() as lock:
        repl = Repl(bench, lock)
        if interactive:
            repl.talk()
        elif not repl.run_lines(sys.stdin) and control_port:  # there is nothing to do but serve
            with suppress(KeyboardInterrupt):
                threading.Event().wait()
    raise typer.Exit(1 if repl.failed and not interactive else 0)


@app.command()
def screenshot(
    file: Annotated[Path, typer.Argument(help="The PNG to write.")] = Path("screenshot.png"),
    name: BoardArgument = None,
    option: BoardOption = None,
    pattern: Annotated[str, typer.Option(help="slate, bars, ramp or grid.")] = "slate",
) -> None:
    """Run PIO and DMA for a frame, and save the picture that the pins carry. It takes minutes."""
    name = board_name(name, option, "tmds442_slate")
    board = load_board(name)
    if not board.spec.video:
        raise UserError(f"{name} has no [video]; try --board tmds442_slate")
    if pattern not in ("slate", "bars", "ramp", "grid"):
        raise UserError(f"--pattern must be slate, bars, ramp or grid, not {pattern!r}")
    if not file.parent.is_dir():
        raise UserError(f"{file.parent}: no such folder")
    bench = Bench(board)
    bench.sw.video.show(pattern)
    bench.wait(ms=100)
    bench.screenshot().save(file, "PNG")
    print(f"{file}: 640x480")
