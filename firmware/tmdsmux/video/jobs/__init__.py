"""Drawing the slate and the test patterns. These are jobs: see memory.py."""
