"""The settings file, which is only ever replaced whole. saver.py draws the steps.

The presets and the users' EDIDs are large, so they stay in flash until they are used. They are the
first lines of the file, the *archive*, which a save copies without parsing.
"""

import json
import os
from binascii import crc32

from micropython import const

from tmdsmux.storage import small_files
from tmdsmux.timing import Countdown, RateLimit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from tmdsmux.records import Archive, Prefs
    from tmdsmux.storage.saver import FileState, Saver

PATH = "/tmdsmux.json"
OLD_CHANGES_PATH = "/tmdsmux.recent"  # formats 2 and 3 kept their latest changes here
MAX_BYTES = const(24_000)
ARCHIVE_END = b"},\n"

_NEW_PATH = "/tmdsmux.json.new"
_SHORT_BYTES = const(120)  # an archive this short is cheaper to keep in the heap than to read
_STEP_MS = const(5)  # between looks at the cables
_ENOSPC = const(28)


def adopt(file: FileState, crc: int, archive: Archive, in_file: bool) -> None:
    """Take up the file as start-up found it. `in_file`: it begins with exactly these lines."""
    file.crc, file.ration = crc, RateLimit(200, 120_000)
    _keep_archive(file, archive, in_file)


def archive_of(file: FileState, like: Sequence[bytes] = ()) -> Archive:
    """The stored archive's lines. This may read the file, so memory.can_load() must be true.

    To save heap, a line that is also in `like` is shared, and not copied.
    """
    return [like[like.index(line)] if line in like else line for line in _archive_lines(file)]


def first_lines() -> Iterator[bytes]:
    """The file's first lines, as far as an archive would go. There are none if it is missing."""
    try:
        with open(PATH, "rb") as stream:
            for line in stream:
                yield line
                if line == ARCHIVE_END:
                    break
    except OSError:
        pass


def stage(saver: Saver, old: Prefs, new: Prefs, archive: Archive | None) -> None:
    """Write a new file beside the old, or raise. With no `archive`, the old file's is copied."""
    file = saver.file
    if not file.ration.allows():
        raise OSError("the settings change too often for the flash: try again in two minutes")
    try:
        if file.was_full:  # look before trying again, since a try wears the last free blocks
            block_bytes, _, _, free_blocks = os.statvfs("/")[:4]
            if sum(map(len, _pieces(file, new, archive))) > block_bytes * free_blocks:
                raise OSError(_ENOSPC)
        crc = _write(saver, old, _pieces(file, new, archive))
    except OSError as error:
        if isinstance(error.args[0], str):  # this module's own message, and not an errno
            raise
        file.was_full = True
        raise OSError(f"cannot write {PATH} (is the flash full?): {error}")
    file.was_full = False
    file.ration.take()
    file.staged = new, crc, archive or file.archive


def commit(saver: Saver) -> None:
    os.rename(_NEW_PATH, PATH)  # atomic in littlefs
    settle(saver)


def settle(saver: Saver) -> None:
    """End a save, wherever an error or Ctrl-C left it. `saver.stored` then tells the outcome."""
    file = saver.file
    if file.staged and small_files.size(_NEW_PATH) is None:
        prefs, file.crc, archive = file.staged
        if archive:
            _keep_archive(file, archive, True)
        saver.follow_file(prefs)
        file.staged = None
        small_files.remove(OLD_CHANGES_PATH)
    else:
        file.staged = None
        small_files.remove(_NEW_PATH)


def _write(saver: Saver, in_force: Prefs, pieces: Iterator[bytes]) -> int:
    """Returns the new file's CRC."""
    crc = size = 0
    pace = Countdown()
    with open(_NEW_PATH, "wb") as stream:
        for data in pieces:
            if not pace.counting():
                saver.meanwhile(in_force)
                pace.start(_STEP_MS)
            crc, size = crc32(data, crc), size + len(data)
            if size > MAX_BYTES:
                raise ValueError(f"the settings would pass {MAX_BYTES} bytes: delete a preset")
            stream.write(data)
        stream.flush()  # for the reason given in small_files.write()
    saver.meanwhile(in_force)
    return crc


def _pieces(file: FileState, prefs: Prefs, archive: Archive | None) -> Iterator[bytes]:
    """The file's JSON, a section at a time: a used heap may have no long stretch free."""
    yield from archive or _archive_lines(file)
    separator = ""
    for key, value in prefs.items():
        if key != "edids":
            yield f'{separator}"{key}": {json.dumps(value)}'.encode()
            separator = ", "
    yield b"}"


def _keep_archive(file: FileState, archive: Archive, in_file: bool) -> None:
    crc = 0
    for line in archive:
        crc = crc32(line, crc)
    file.archive_crc = crc
    file.archive = None if in_file and sum(map(len, archive)) > _SHORT_BYTES else archive


def _archive_lines(file: FileState) -> Iterator[bytes]:
    crc = 0
    for line in file.archive or first_lines():
        crc = crc32(line, crc)
        yield line
    if crc != file.archive_crc:
        raise OSError(f"{PATH} has been changed or removed: reset the switch to load it")
