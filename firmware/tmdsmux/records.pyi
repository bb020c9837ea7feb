"""The keys of every dict that the firmware keeps. Only the type checker reads this file."""

from typing import Any, Literal, NotRequired, TypedDict

# The settings. docs/storage.md gives their format.

class Rule(TypedDict):
    """How one output chooses."""

    auto: str  # its auto mode
    input: int | None  # the manual choice
    off: bool
    order: list[int]  # the inputs, best first

class RuleChanges(TypedDict, total=False):
    auto: str
    input: int | None
    off: bool
    order: list[int]

class Settings(TypedDict):
    poll_ms: int
    debounce_ms: int
    signal_loss_ms: int
    manual_fallback_s: int
    standby_s: int
    reread_ms: int
    button_yields: bool
    port_yields: bool
    off_drops_hpd: bool
    baud: int
    ir_line: bool
    announce: bool

class InputOptions(TypedDict):
    auto: bool
    needs_5v: bool

class CecSettings(TypedDict):
    wake: bool
    sleep_s: int
    follow: bool
    select: bool

Signals = dict[str, dict[str, float]]  # such as {"input 1": {"equalizer_db": 5.8}}

# Whether a manual route may give way to the next source that arrives. True: a button set the route,
# under button_yields. "port": the control port set it, under port_yields. False: the route stays.
Yields = bool | Literal["port"]

class Prefs(TypedDict):
    """The settings in force. They are never edited: a change makes a copy."""

    format: int
    board: str
    settings: Settings
    names: list[str | None]
    inputs: list[InputOptions]
    edids: list[str]  # each a mode; or for the user's own, "custom" and its CRC
    edid_outputs: list[int | None]  # for each input, the output whose EDID it copies. None: all
    outputs: list[Rule]
    preset: str | None  # the preset last stored or recalled, until an output's rule is changed
    yielding: list[Yields]
    board_presets: list[str]  # the board file's presets that these settings have been given
    main: int | None
    locked: bool
    signals: Signals
    cec: CecSettings

class Backup(Prefs):
    """All the settings, as the file holds them. Here a user's own EDID is given in hex."""

    presets: dict[str, list[Rule]]

Archive = list[bytes]  # the lines of the file that hold "edids" and "presets"

class Event(TypedDict):
    serial: int
    time_ms: int
    kind: str
    text: str
    input: int | None
    output: int | None
    what: str
    cause: str | None

# The board table, which tools/muxctl/board/table.py compiles. A patch is given by its index.

Fields = dict[str, dict[str, Any]]  # chip: field: value
PinName = int | str  # a GPIO, or "LED", or an expander's pin such as "io.3"
# Where a level can be read: (a chip's name, a bit of its sense()), or (None, a GPIO's number)
Places = list[tuple[str | None, int]]

class ChipEntry(TypedDict):
    name: str
    label: str | None  # as the board file writes it; None for a group of bare pins
    driver: str
    options: dict[str, Any]
    pins: dict[str, PinName | list[PinName]]
    needs: list[str]
    fields: dict[str, Any]
    peers: list[str]

class StoreEntry(TypedDict):
    mux: int
    channel: int
    page_bytes: int
    serve: int

class InputEntry(TypedDict):
    name: str
    power: Places
    clock: Places
    hpd_low: int
    hpd_shared: bool
    store: StoreEntry | None

class RouteEntry(TypedDict):
    through: list[str]
    max_mhz: int
    testers: list[list[tuple[str, str]]]
    show: int
    select: int
    ddc: int
    drop_5v: int
    ungate: int

class OutputEntry(TypedDict):
    name: str
    hpd: Places
    routes: list[RouteEntry]
    connected: int
    park: int
    isolate: int
    ddc: list[int]
    can_turn_off: bool

# (a button's pin, its output or None for all, its input or None for the next live input, the
# presets that it steps through in place of routing an input)
ButtonEntry = tuple[PinName, int | None, int | None, list[str]]
# (an LED's pin, an output or None, what the LED shows, whether it is active low). With an output,
# it shows an input's number or a mode. With no output, it shows a preset's name, as text.fold()
# gives it. An LED that shows None is the fault LED.
LedEntry = tuple[PinName, int | None, int | str | None, bool]

class Fronts(TypedDict):
    video: dict[str, list[int]] | None  # the GPIOs of each TMDS pair
    buttons: list[ButtonEntry]
    leds: list[LedEntry]
    control_port: list[int] | None  # UART, TX, RX
    cec: list[int | None]  # each output's pin
    cec_output: int | None  # the output whose CEC wire also reaches the inputs

class Board(TypedDict):
    name: str
    i2c: tuple[int, int, int, int] | None  # block, SDA, SCL, Hz
    mux_resets: list[int]  # the GPIOs on the TCA9546As' RESET pins
    chips: list[ChipEntry]
    patches: list[Fields]
    external_ddc: bool  # HPD and DDC are switched by pins, and not inside the switch chip
    fixed_main: int | None
    gated: bool
    sense_pins: list[tuple[int, bool]]  # (a GPIO that senses a level, whether it is inverted)
    inputs: list[InputEntry]
    generator: InputEntry | None
    outputs: list[OutputEntry]
    standby: int
    fronts: Fronts
    stamp: NotRequired[int]

# Where each signal setting is written: {"input 1": {"equalizer_db": [(chip, field), ...]}}
SignalFields = dict[str, dict[str, list[tuple[str, str]]]]

class Shape(TypedDict):
    """What the settings have to know of a board."""

    defaults: Backup
    names: list[str]
    has_video: bool
    stores: list[bool]  # for each input, whether it has an EDID store
    works_without_5v: list[bool]  # for each input
    can_turn_off: list[bool]  # for each output
    has_cec: bool
    can_follow: bool  # the inputs have stores, and share a CEC wire
    modes: list[str]
    signals: SignalFields
