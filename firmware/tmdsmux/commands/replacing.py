"""The commands that replace all the settings at once."""

from micropython import const

from tmdsmux.diagnostics.signal import signal_patch
from tmdsmux.settings import archive
from tmdsmux.settings.schema import read_shape

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from tmdsmux.core.controller import Controller, News
    from tmdsmux.records import Archive, Backup, Prefs, Shape
    from tmdsmux.stores.offers import Offers

    LoadCec = Callable[[bool], object] | None  # is told whether `follow` will be on


def restore(core: Controller, backup: object, load_cec: LoadCec) -> None:
    from tmdsmux.settings.checks import accept

    shape = read_shape()
    try:
        checked = accept(shape, lambda s: signal_patch(shape["signals"], core.fabric, s), backup)
    except ValueError as error:
        raise ValueError(f"these settings cannot be restored: {error}")
    news = "setting", "restored", "settings restored from a backup", None
    _replace(core, shape, checked, load_cec, "restore", news)


def factory_reset(core: Controller, offers: Offers | None, load_cec: LoadCec) -> None:
    shape = read_shape()
    news = "setting", "reset", "settings reset to the defaults", None
    _replace(core, shape, shape["defaults"], load_cec, "factory reset", news)
    if offers:
        core.poller.exclusively(offers.last_seen.forget_absent)
        core.review()


def _replace(
    core: Controller, shape: Shape, backup: Backup, load_cec: LoadCec, reason: str, news: News
) -> None:
    new, lines = archive.split(backup)
    if load_cec and any(new["cec"].values()):
        load_cec(new["cec"]["follow"])

    def edit(prefs: Prefs) -> Archive | None:
        prefs.update(new)
        core.router.signal_patch = signal_patch(shape["signals"], core.fabric, new["signals"])
        core.saver.settle_fault()  # even the defaults, once chosen, settle a damaged file
        try:
            return None if archive.says_the_same(core.saver.archive(), lines) else lines
        except OSError:  # the file has been changed behind our back
            return lines

    core.change(edit, reason, core.outputs, news=news)
