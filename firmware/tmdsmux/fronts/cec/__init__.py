"""CEC: waking and sleeping the displays, and following the sources. service.py joins the parts."""
