"""Names, timings, signal settings, the lock, and all that is stored as a whole."""

import json

from tmdsmux.commands import find_input, find_outputs
from tmdsmux.settings import checks
from tmdsmux.settings.prefs import defaults
from tmdsmux.settings.signal import adjust

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.settings.prefs import Prefs


def name(core: Controller, input: int | str, name: str | None) -> None:
    port = find_input(core, input)
    name = None if name is None else checks.check_name(name)
    with core:
        names = core.prefs["names"].copy()
        names[port.number - 1] = None if name == port.name else name
        checks.check_names(core, {"names": names})
        core.amend("names", names, "name")


def settings(core: Controller, **values: int) -> dict[str, int]:
    for key, value in values.items():
        checks.check_setting(key, value)
    if values:
        with core:
            core.amend("settings", dict(core.prefs["settings"], **values), "settings")
    return dict(core.prefs["settings"])


def signal(
    core: Controller, input: int | str | None = None, output: int | None = None, **values: float
) -> dict[str, float]:
    if (input is None) == (output is None):
        raise ValueError("give either input= or output=")
    if output is None:
        return adjust(core, f"input {find_input(core, input, True).number}", values)
    return adjust(core, f"output {find_outputs(core, output)[0].number}", values)


def main_display(core: Controller, output: int | None) -> None:
    find_outputs(core, output)
    with core:
        core.change(dict(core.prefs, main=output), "main display", (), core.fabric.devices)


def lock(core: Controller) -> None:
    with core:
        core.amend("locked", True, "lock")


def unlock(core: Controller) -> None:
    with core:
        core.amend("locked", False, "unlock")


def backup(core: Controller) -> Prefs:
    return _copy(core.prefs)


def restore(core: Controller, backup: Prefs) -> None:
    try:
        checks.check(core, backup)
    except ValueError as error:
        raise ValueError(f"these settings cannot be restored: {error}")
    _replace(core, _copy(backup), "restore")


def factory_reset(core: Controller) -> None:
    _replace(core, defaults(core), "factory reset")


def _replace(core: Controller, prefs: Prefs, reason: str) -> None:
    with core:
        core.change(prefs, reason, core.outputs)
        if core.store.fault:  # even the defaults, once chosen, settle a file that was set aside
            core.store.write(prefs)
            core.review()


def _copy(prefs: Prefs) -> Prefs:
    copy: Prefs = json.loads(json.dumps(prefs))
    return copy
