"""EDID stores: a 24C02 on each input, which answers its source whatever the switch is doing.

offers.py decides what each store should hold, and when its source is given a display's DDC instead.
updater.py is the task that brings the stores up to date, with making.py and then writing.py.
store.py is one store's state machine. last_seen.py holds the displays that the copies are made
from, and recording.py writes it. describing.py words all this for the user.
"""
