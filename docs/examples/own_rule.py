"""While a laptop on input 4 is live, output 2 prefers the speaker's notes on input 3.

The rule changes only the output's priority, so a route that was chosen by hand stays.
"""

from tmdsmux.switch import Switch

sw: Switch = globals()["sw"]  # boot.py has made it; this line gives it a type

LAPTOP, NOTES, OUTPUT = 4, 3, 2


def set_priority(laptop_is_live: bool) -> None:
    sw.priority(NOTES if laptop_is_live else 1, output=OUTPUT)


def follow(event: dict) -> None:
    if event["kind"] == "input" and event["input"] == LAPTOP:
        set_priority(event["what"] == "live")


sw.on_change(follow)
set_priority(sw.state()["inputs"][LAPTOP - 1]["live"])  # it may have moved while the power was off
