"""Signage: output 1 shows each live input in turn.

The carousel changes the output's priority, and never routes. So the switch replaces a dead player
at once, and a route that was chosen by hand stays until the output is back in auto.
"""

import asyncio

from tmdsmux.switch import Switch

sw: Switch = globals()["sw"]  # boot.py made sw; this line only gives it a type

OUTPUT = 1
DWELL_S = 10


async def carousel() -> None:
    while True:
        await asyncio.sleep(DWELL_S)
        state = sw.state()
        output = state["outputs"][OUTPUT - 1]
        live = [port["number"] for port in state["inputs"] if port["live"] and port["auto"]]
        if live and output["mode"] == "priority":
            later = [number for number in live if number > (output["input"] or 0)]
            try:
                sw.priority((later or live)[0], output=OUTPUT)
            except OSError:
                continue  # a chip is out of reach, which the switch itself reports


asyncio.run(carousel())
