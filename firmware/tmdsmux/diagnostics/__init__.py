"""Finding out why a picture is bad or missing. These are jobs: see memory.py."""
