"""HDMI CEC: waking and sleeping televisions, and showing the source that asks to be shown.

front.py       what start-up and `sw` call; it loads the rest when CEC is turned on
setup.py       makes the parts, and hooks them in to the core
service.py     the task in the polls, which runs a Television for each wire
television.py  `wake` and `sleep_s`          follower.py  `follow`
errands.py     exchanges that need replies   arrivals.py  which sources are new
room.py        what the television is doing  roster.py    which device is on which input
adapter.py     sending and receiving         messages.py  the opcodes, and parsing
journal.py     the log and the monitor       words.py     frames as text
commands.py    sw.cec_send(), cec_monitor()  doctor.py    warnings, and CEC's part of sw.doctor()
"""
