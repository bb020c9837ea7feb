"""Reading users' files, in any Unicode encoding and up to a limit, and writing them safely."""

import json
import os
import shutil
import sys
from contextlib import nullcontext
from pathlib import Path

from muxctl.errors import UserError

STANDARD = Path("-")  # standard input or output, where a command allows it


def name_of(path: Path) -> str:
    """What to call an input file in a message."""
    return "standard input" if path == STANDARD else str(path)


def read_bytes(path: Path, limit: int, what: str = "it") -> bytes:
    """A file's bytes, or those of standard input. Reading stops as soon as the limit is passed."""
    try:
        with nullcontext(sys.stdin.buffer) if path == STANDARD else path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise UserError(f"{name_of(path)}: cannot read {what} ({error.strerror})") from None
    if len(data) > limit:
        size = f"{limit >> 20} MiB" if limit >> 20 else f"{limit >> 10} kB"
        raise UserError(f"{name_of(path)}: too large, over the limit of {size}")
    return data


def read_text(path: Path, limit: int) -> str:
    """A file's text, with LF line ends. A legacy code page is refused, not guessed at."""
    data = read_bytes(path, limit)
    try:
        text = data.decode(json.detect_encoding(data))  # UTF-8, -16 or -32, with or without a BOM
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UserError(
            f"{name_of(path)}: line {line}: byte 0x{data[error.start]:02X} is not Unicode text; "
            "save the file as UTF-8"
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")  # DOS's end mark


def write_bytes(path: Path, data: bytes) -> None:
    """Write a draft and rename it, so that a failure leaves any earlier file unchanged."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".muxctl-{os.getpid()}"
    try:
        if path.exists() and not path.is_file():  # such as /dev/stdout
            path.write_bytes(data)
            return
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise UserError(f"{path}: cannot write it: {error.strerror}") from None
