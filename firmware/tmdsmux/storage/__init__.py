"""Saving the settings, and sharing the flash with a user's program."""
