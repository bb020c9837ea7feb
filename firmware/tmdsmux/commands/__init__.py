"""The work behind those commands that no poll needs. These are jobs: see memory.py."""
