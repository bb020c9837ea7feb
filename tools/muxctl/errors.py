"""The error that muxctl reports without a traceback."""


class UserError(Exception):
    """Something that the user can mend. The message names the cause and what to do."""
