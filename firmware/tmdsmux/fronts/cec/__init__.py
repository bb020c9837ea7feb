"""CEC: waking and sleeping the displays, and following the sources. front.py is the way in."""
