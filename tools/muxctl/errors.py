"""The error that muxctl reports without a traceback."""


class UserError(Exception):
    """Something that the user can mend. Each argument is one line: a cause, and what to do."""

    def __str__(self) -> str:
        return "\n".join(self.args)
