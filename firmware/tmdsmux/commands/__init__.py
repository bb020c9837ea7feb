"""The work behind those commands that no poll needs."""
