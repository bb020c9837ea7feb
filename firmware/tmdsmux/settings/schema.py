"""The shape of the stored settings, and their defaults. docs/storage.md gives the format."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Prefs = dict[str, Any]  # never edited: a change makes a new one
    Choices = dict[str, tuple[Any, Any]]  # name: (default, a range or a tuple of what is allowed)

FORMAT = const(2)
PATH = "/tmdsmux.json"
RECENT_PATH = "/tmdsmux.recent"
MAX_BYTES = const(24_000)
MAX_PRESETS = const(24)

_FIVE_DAYS_S = range(432_001)  # ticks compare rightly for 6.2 days
_FLAG = (False, True)

SETTINGS: Choices = {
    "poll_ms": (10, range(1, 1001)),
    "debounce_ms": (50, range(5001)),
    "signal_loss_ms": (3000, range(600_001)),
    "manual_fallback_s": (0, _FIVE_DAYS_S),
    "standby_s": (900, _FIVE_DAYS_S),
    "reread_ms": (2100, range(60_001)),
    "button_yields": (False, _FLAG),
    "off_drops_hpd": (False, _FLAG),
    "baud": (9600, (1200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200)),
    "ir_line": (True, _FLAG),
}
INPUT: Choices = {"auto": (True, _FLAG), "needs_5v": (True, _FLAG)}
CEC: Choices = {"wake": (False, _FLAG), "sleep_s": (0, _FIVE_DAYS_S), "follow": (False, _FLAG)}


class Shape:
    """What the settings have to know of a board and its firmware.

    `names` and `settings` are the board file's, and `stores` says which inputs have an EDID store.
    `check_signals` raises ValueError unless the
    board's chips can take a "signals" section.
    """

    def __init__(
        self,
        board: str,
        names: list[str],
        outputs: int,
        has_video: bool,
        stores: list[bool],
        settings: dict[str, Any],
        modes: list[str],
        check_signals: Callable[[Any], object],
    ) -> None:
        self.board = board
        self.names = names
        self.outputs = outputs
        self.has_video = has_video
        self.stores = stores
        self.settings = settings
        self.modes = modes
        self.check_signals = check_signals

    def defaults(self) -> Prefs:
        inputs = len(self.names)
        rule = {
            "auto": "priority",
            "input": None,
            "off": False,
            "order": list(range(1, inputs + 1)),
        }
        return {
            "format": FORMAT,
            "board": self.board,
            "settings": dict(_defaults(SETTINGS), **self.settings),
            "names": [None] * inputs,
            "inputs": [_defaults(INPUT)] * inputs,
            "edids": ["passthrough"] * inputs,
            "outputs": [rule] * self.outputs,
            "yielding": [False] * self.outputs,
            "main": None,
            "locked": False,
            "presets": {},
            "signals": {},
            "cec": _defaults(CEC),
        }

    def input_names(self, prefs: Prefs) -> list[str]:
        return [own if name is None else name for name, own in zip(prefs["names"], self.names)]


def _defaults(choices: Choices) -> dict[str, Any]:
    return {name: choices[name][0] for name in choices}


def is_number(value: Any, least: int, most: int) -> bool:
    return type(value) is int and least <= value <= most


def check_setting(name: str, value: Any, choices: Choices = SETTINGS) -> None:
    if name not in choices:
        raise ValueError(f"no setting {name!r}; there are {', '.join(sorted(choices))}")
    default, allowed = choices[name]
    if isinstance(allowed, range):
        if not is_number(value, allowed[0], allowed[-1]):
            limits = f"from {allowed[0]} to {allowed[-1]}"
            raise ValueError(f"{name} must be a whole number {limits}, not {value!r}")
    elif type(value) is not type(default) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(str, allowed))}, not {value!r}")
