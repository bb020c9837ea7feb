"""CEC. room.py is the record of one wire, and screen.py and follower.py act on it."""
