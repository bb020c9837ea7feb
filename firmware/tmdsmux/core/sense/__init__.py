"""Sense and debounce: what is plugged in to each connector."""
