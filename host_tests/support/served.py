"""muxctl's commands, run in this process against a bench that serves its USB port."""

import io
import sys
import tempfile
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

from muxctl import cli
from muxctl.sim.bench.realtime import real_time


def in_process(*arguments):
    """As support.muxctl(), without the time that Python takes to start."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with (
        patch.object(sys, "argv", ["muxctl", *map(str, arguments)]),
        patch.object(sys, "stdin", io.StringIO()),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        try:
            cli.main()
        except SystemExit as ending:
            status = ending.code or 0
    if isinstance(status, str):
        status, _ = 1, err.write(status + "\n")
    return SimpleNamespace(returncode=status, stdout=out.getvalue(), stderr=err.getvalue())


@contextmanager
def served(bench):
    """Yields run(*arguments). The bench's time runs during a command, and only then."""
    with tempfile.TemporaryDirectory() as folder:
        port = Path(folder, "usb")

        def run(*arguments):
            with real_time(bench, usb=port):
                return in_process(arguments[0], "--port", port, *arguments[1:])

        yield run
