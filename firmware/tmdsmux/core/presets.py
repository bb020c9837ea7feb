"""Named sets of routes, modes and priorities."""

from micropython import const

from tmdsmux.settings.names import check_name
from tmdsmux.settings.schema import MAX_PRESETS
from tmdsmux.text import fold

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.settings.schema import Prefs


def store(core: Controller, name: str) -> None:
    name = check_name(name)

    def edit(prefs: Prefs) -> Prefs:
        kept = {n: rules for n, rules in prefs["presets"].items() if fold(n) != fold(name)}
        if len(kept) >= MAX_PRESETS:
            raise ValueError(f"there can be {MAX_PRESETS} presets: sw.delete() one")
        kept[name] = [output.choice.rule for output in core.outputs]
        return {"presets": kept}

    core.change(edit, "store")


def recall(core: Controller, name: str) -> None:
    def edit(prefs: Prefs) -> Prefs:
        rules = prefs["presets"][_find(prefs, name)]
        return {"outputs": rules, "yielding": [False] * len(rules)}

    core.change(edit, "preset", core.outputs)


def delete(core: Controller, name: str) -> None:
    def edit(prefs: Prefs) -> Prefs:
        kept = prefs["presets"].copy()
        del kept[_find(prefs, name)]
        return {"presets": kept}

    core.change(edit, "delete")


def _find(prefs: Prefs, given: object) -> str:
    names: list[str] = sorted(prefs["presets"])
    for name in names:
        if isinstance(given, str) and fold(name) == fold(given):
            return name
    raise ValueError(f"no preset {given!r}; there are {names or 'none yet'}")
