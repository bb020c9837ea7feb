"""The EDID last seen on each output. It is kept while the display is away, and across any reset."""

from micropython import const

from tmdsmux.timing import RateLimit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.ports import Output

# Some televisions change their EDID whenever they sleep, which would wear out flash and stores.
# So this many changes are recorded in a burst, and after that one in each period.
_CHANGES_AT_ONCE = const(16)
_THEN_EVERY_MS = const(300_000)


class LastSeen:
    """recording.py writes these fields. Each sequence has an entry for each output."""

    edids: tuple[bytes, ...]  # empty where no display has been seen
    addresses: list[int | None]  # the physical address that the display gives the switch
    preferred: list[tuple[int, int, float] | None]  # a mode's width, height and clock in MHz
    invited_mhz: list[float]  # the fastest clock that a source which reads the EDID may choose
    unsaved: list[bool]  # the flash was too full to take the EDID

    def __init__(self, outputs: list[Output]) -> None:
        self.outputs = outputs
        self.limit = RateLimit(_CHANGES_AT_ONCE, _THEN_EVERY_MS)

    def is_too_fast(self, output: Output, max_mhz: int) -> bool:
        return self.invited_mhz[output.number - 1] > max_mhz

    def has_news(self, output: Output) -> bool:
        """Whether an EDID has been read from this output that is not the recorded one."""
        identity = output.identity
        return bool(identity.sound()) and identity.raw != self.edids[output.number - 1]

    def due(self) -> Output | None:
        """An output whose new display should be recorded now."""
        for output in self.outputs:
            if self.has_news(output) and self.limit.allows():
                return output
        return None
