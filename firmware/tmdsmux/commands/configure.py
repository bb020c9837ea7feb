"""sw.name(), sw.input(), sw.settings() and sw.cec()."""

from micropython import const

from tmdsmux.settings.schema import (
    CEC,
    INPUT,
    check_cec,
    check_input,
    check_name,
    check_names,
    check_setting,
    read_shape,
)

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.controller import Controller, News
    from tmdsmux.records import Prefs
    from tmdsmux.settings.schema import Choices


def name(core: Controller, input: object, given: str | None) -> None:
    port, shape = core.find_input(input), read_shape()
    new = port.name if given is None else check_name(given)

    def edit(prefs: Prefs) -> None:
        names = prefs["names"] = prefs["names"].copy()
        names[port.number - 1] = None if new == port.name else new
        check_names(shape, names)

    news = "setting", "named", f'input {port.number} is named "{new}"', port.number
    core.change(edit, "name", news=news)


def input(
    core: Controller, given: object, auto: bool | None, needs_5v: bool | None
) -> dict[str, Any]:
    port, values = core.find_input(given), _given(INPUT, {"auto": auto, "needs_5v": needs_5v})
    if needs_5v is False:
        check_input(read_shape(), port.number, values)

    def edit(prefs: Prefs) -> None:
        options = prefs["inputs"] = prefs["inputs"].copy()
        options[port.number - 1] = _amended(options[port.number - 1], values)

    if values:
        core.change(edit, "input settings", news=_news(f"input {port.number}'s", port.number))
    return dict(core.prefs["inputs"][port.number - 1])


def settings(core: Controller, values: dict[str, Any]) -> dict[str, Any]:
    for key, value in values.items():
        check_setting(key, value)

    def edit(prefs: Prefs) -> None:
        prefs["settings"] = _amended(prefs["settings"], values)

    if values:
        core.change(edit, "settings", news=_news("the"))
    return dict(core.prefs["settings"])


def for_cec(**values: Any) -> dict[str, Any]:
    """The CEC settings that were given, checked."""
    given = _given(CEC, values)
    if any(given.values()):
        check_cec(read_shape(), given)
    return given


def cec(core: Controller, values: dict[str, Any]) -> dict[str, Any]:
    def edit(prefs: Prefs) -> None:
        prefs["cec"] = _amended(prefs["cec"], values)

    if values:
        core.change(edit, "cec", news=_news("the CEC"))
    return dict(core.prefs["cec"])


def _given(choices: Choices, values: dict[str, Any]) -> dict[str, Any]:
    given = {key: value for key, value in values.items() if value is not None}
    for key, value in given.items():
        check_setting(key, value, choices)
    return given


def _amended(section: Any, values: dict[str, Any]) -> Any:
    return dict(section, **values)


def _news(whose: str, input: int | None = None) -> News:
    return "setting", "changed", f"{whose} settings have changed", input
