"""Named sets of routes, modes and priorities. Each `cause` is as for an event."""

from micropython import const

from tmdsmux.settings.archive import line_of, pack, rules_in, unpack
from tmdsmux.text import fold

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller, News
    from tmdsmux.records import Archive, Prefs


def names(core: Controller) -> list[str]:
    return sorted(unpack(core.saver.archive())[1])


def save(core: Controller, name: str, cause: str = "command") -> None:
    from tmdsmux.settings.names import MAX_PRESETS, check_name

    name = check_name(name)

    def edit(_: Prefs) -> Archive | None:
        edids, presets = unpack(core.saver.archive())
        line = line_of(name, [output.choice.rule for output in core.outputs])
        if presets.get(name) == line:
            return None
        kept = {other: presets[other] for other in presets if fold(other) != fold(name)}
        if len(kept) >= MAX_PRESETS:
            raise ValueError(f"there can be {MAX_PRESETS} presets: sw.delete() one")
        kept[name] = line
        return pack(edids, kept)

    core.change(edit, "store", news=_news("stored", name), cause=cause)


def recall(core: Controller, name: str, cause: str = "command") -> None:
    presets = unpack(core.saver.archive())[1]
    name = _find(presets, name)

    def edit(prefs: Prefs) -> None:
        prefs["outputs"] = rules_in(presets[name])
        prefs["yielding"] = [False] * len(core.outputs)

    core.change(edit, "preset", core.outputs, news=_news("recalled", name), cause=cause)


def delete(core: Controller, name: str, cause: str = "command") -> None:
    def edit(_: Prefs) -> Archive:
        edids, presets = unpack(core.saver.archive())
        del presets[_find(presets, name)]
        return pack(edids, presets)

    core.change(edit, "delete", news=_news("deleted", name), cause=cause)


def _find(presets: dict[str, bytes], given: object) -> str:
    for name in presets:
        if isinstance(given, str) and fold(name) == fold(given):
            return name
    raise ValueError(f"no preset {given!r}; there are {sorted(presets) or 'none yet'}")


def _news(what: str, name: str) -> News:
    return "preset", what, f'preset "{name}" {what}', None
