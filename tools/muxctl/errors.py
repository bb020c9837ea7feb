"""The error that muxctl reports without a traceback."""


class UserError(Exception):
    """A problem that the user can mend. Each argument is a line that gives a cause and a remedy."""

    def __str__(self) -> str:
        return "\n".join(self.args)
