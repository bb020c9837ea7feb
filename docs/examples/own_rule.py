"""While a laptop on input 4 is live, output 2 prefers the speaker's notes on input 3.

The rule changes only the output's priority, so a route that was chosen by hand stays.
"""

from tmdsmux.switch import Switch

sw: Switch = globals()["sw"]  # boot.py made sw; this line only gives it a type

LAPTOP, NOTES, OUTPUT = 4, 3, 2


def set_priority(laptop_is_live: bool) -> None:
    sw.priority(NOTES if laptop_is_live else 1, output=OUTPUT)


def follow(event: dict) -> None:
    # An input also has "replugged" events, which say nothing about whether it is live.
    if event["input"] == LAPTOP and event["what"] in ("live", "gone"):
        set_priority(event["what"] == "live")


sw.on_change(follow)
# The laptop may have come or gone while the power was off.
set_priority(sw.state()["inputs"][LAPTOP - 1]["live"])
