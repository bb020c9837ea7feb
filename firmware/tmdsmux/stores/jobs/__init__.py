"""Making, writing and describing the stored EDIDs. These are jobs: see memory.py."""
