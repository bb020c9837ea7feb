"""The commands that replace all the settings at once."""

from micropython import const

from tmdsmux.memory import job

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tmdsmux.core.apply.fabric import Patch
    from tmdsmux.core.controller import Controller, News
    from tmdsmux.records import Archive, Backup
    from tmdsmux.stores.offers import Offers

    LoadCec = Callable[[bool], object] | None  # Cec.load(follow), or None on a board with no CEC


def restore(core: Controller, backup: object, load_cec: LoadCec) -> None:
    try:
        # Each step is a job of its own, so that in a full heap its code goes before the next loads.
        with job():
            checked = _checked(backup)
        with job():
            patch = _signal_patch(core, checked["signals"])
    except ValueError as error:
        raise ValueError(f"these settings cannot be restored: {error}")
    news = "setting", "restored", "settings restored from a backup", None
    _replace(core, checked, patch, load_cec, "restore", news)


def factory_reset(core: Controller, offers: Offers | None, load_cec: LoadCec) -> None:
    from tmdsmux.settings.schema import read_shape

    news = "setting", "reset", "settings reset to the defaults", None
    _replace(core, read_shape()["defaults"], (), load_cec, "factory reset", news)
    if offers:
        from tmdsmux.stores.recording import forget_absent

        core.poller.exclusively(lambda: forget_absent(offers.last_seen))
        core.review()


def _checked(backup: object) -> Backup:
    from tmdsmux.settings import checks
    from tmdsmux.settings.schema import read_shape

    shape = read_shape()
    checked = checks.accept(shape, backup)
    checks.check_as_commands_do(shape, checked)
    return checked


def _signal_patch(core: Controller, signals: object) -> Patch:
    if signals == {}:
        return ()
    from tmdsmux.diagnostics.signal import stored_patch
    from tmdsmux.settings.schema import read_shape

    return stored_patch(read_shape()["signals"], core.fabric, signals)


def _replace(
    core: Controller, backup: Backup, patch: Patch, load_cec: LoadCec, reason: str, news: News
) -> None:
    from tmdsmux.settings.archive import split
    from tmdsmux.storage.settings_file import archive_of

    if load_cec and any(backup["cec"].values()):
        load_cec(backup["cec"]["follow"])
    new, lines = split(backup)

    def edit(prefs: Any) -> Archive | None:
        """Returning the archive has the whole file written, which also ends the saver's fault."""
        saver, same = core.saver, new == prefs
        for key, section in new.items():
            if section != prefs[key]:  # an equal section is not kept twice in the heap
                prefs[key] = section
        try:
            is_stored = same and new == saver.stored and archive_of(saver.file, lines) == lines
        except OSError:  # the file has been changed behind our back
            is_stored = False
        return None if is_stored and not saver.fault else lines

    core.change(edit, reason, core.outputs, news=news, signal_patch=patch)
