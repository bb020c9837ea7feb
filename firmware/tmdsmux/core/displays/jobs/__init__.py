"""Reading and taking up an EDID. These are jobs: see memory.py."""
