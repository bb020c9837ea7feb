"""EDID stores: a 24C02 on each input, which answers its source whatever the switch is doing.

offers.py decides what each store should hold, and when its source is given a display's DDC instead.
updater.py is the task that brings the stores up to date, with making.py and then writing.py.
store.py is one store's state machine. describing.py words all this for the user.

A store holds a fixed EDID, or a *copy*: an EDID made from the displays' own, which offers only what
they all take and the board can pass. Making a copy is called *fitting*: see edid/fit.py.
last_seen.py holds the displays' EDIDs for that, and recording.py keeps them up to date.
"""
