"""Named sets of routes, modes and priorities."""

from tmdsmux.settings.checks import MAX_PRESETS, check_name
from tmdsmux.text import fold

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller


def store(core: Controller, name: str) -> None:
    name = check_name(name)
    with core:
        kept = {n: rules for n, rules in core.prefs["presets"].items() if fold(n) != fold(name)}
        if len(kept) >= MAX_PRESETS:
            raise ValueError(f"there can be {MAX_PRESETS} presets: sw.delete() one")
        kept[name] = [core.router.rule(output) for output in core.outputs]
        core.amend("presets", kept, "store")


def recall(core: Controller, name: str) -> None:
    with core:
        core.amend("outputs", core.prefs["presets"][_find(core, name)], "preset", core.outputs)


def presets(core: Controller) -> list[str]:
    return sorted(core.prefs["presets"])


def delete(core: Controller, name: str) -> None:
    with core:
        kept = core.prefs["presets"].copy()
        del kept[_find(core, name)]
        core.amend("presets", kept, "delete")


def _find(core: Controller, given: object) -> str:
    for name in presets(core):
        if isinstance(given, str) and fold(name) == fold(given):
            return name
    raise ValueError(f"no preset {given!r}; there are {presets(core) or 'none yet'}")
