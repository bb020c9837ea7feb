"""Presets: named sets of every output's route, auto mode and priority.

They are kept in flash, and only the name of the preset in force is in the heap. A `cause` says who
gave the command, for the event that is logged.
"""

from micropython import const

from tmdsmux.settings.archive import line_of, pack, read, rules_in
from tmdsmux.text import fold

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller, News
    from tmdsmux.records import Archive, Prefs


def names(core: Controller) -> list[str]:
    return sorted(read(core.saver.file)[1])


def save(core: Controller, name: str, cause: str = "command") -> None:
    """Store the rules in force, in place of any preset that has this name in any letter case."""
    from tmdsmux.settings.schema import MAX_PRESETS, check_name

    name = check_name(name)

    def edit(prefs: Prefs) -> Archive | None:
        edids, presets = read(core.saver.file)
        # The rules in force differ from the stored rules if a manual route has timed out.
        prefs["outputs"] = [output.choice.rule for output in core.outputs]
        prefs["preset"] = name
        line = line_of(name, prefs["outputs"])
        if presets.get(name) == line:
            return None
        kept = {other: presets[other] for other in presets if fold(other) != fold(name)}
        if len(kept) >= MAX_PRESETS:
            raise ValueError(f"there can be {MAX_PRESETS} presets: sw.delete() one")
        kept[name] = line
        return pack(edids, kept)

    core.change(edit, "store", news=_news("stored", name), cause=cause)


def recall(core: Controller, name: str, cause: str = "command") -> None:
    presets = read(core.saver.file)[1]
    name = _find(presets, name)

    def edit(prefs: Prefs) -> None:
        prefs["outputs"] = rules_in(presets[name])
        prefs["yielding"] = [False] * len(core.outputs)
        prefs["preset"] = name

    core.change(edit, "preset", core.outputs, news=_news("recalled", name), cause=cause)


def delete(core: Controller, name: str, cause: str = "command") -> None:
    def edit(prefs: Prefs) -> Archive:
        edids, presets = read(core.saver.file)
        found = _find(presets, name)
        del presets[found]
        if prefs["preset"] == found:
            prefs["preset"] = None
        return pack(edids, presets)

    core.change(edit, "delete", news=_news("deleted", name), cause=cause)


def next_of(core: Controller, cycle: list[str]) -> str:
    """The next preset in a button's `cycle`. Names that have no preset are skipped.

    If no preset of the cycle is in force, step on from the preset whose routes are on show, so that
    a press always changes something. Failing that, start with the first.
    """
    presets = read(core.saver.file)[1] if len(cycle) > 1 else {}
    found = [name for wanted in cycle for name in presets if fold(name) == fold(wanted)]
    if not found:
        return cycle[0]
    now, shown = core.preset(), [output.choice.chosen or 0 for output in core.outputs]
    if now not in found:
        alike = [n for n in found if [rule["input"] for rule in rules_in(presets[n])] == shown]
        now = alike[0] if alike else found[-1]
    return found[(found.index(now) + 1) % len(found)]


def _find(presets: dict[str, bytes], given: object) -> str:
    """A preset's name as it was stored."""
    for name in presets:
        if isinstance(given, str) and fold(name) == fold(given):
            return name
    raise ValueError(f"no preset {given!r}; there are {sorted(presets) or 'none yet'}")


def _news(what: str, name: str) -> News:
    return "preset", what, f'preset "{name}" {what}', None
