"""Stands in for `sw.video` on a board that has none."""


class NoVideo:
    def __init__(self, cause: str | None) -> None:
        self._cause = cause or "its board file has no [video] section"

    def __repr__(self) -> str:
        return f"this board has no video: {self._cause}"

    def __getattr__(self, name: str) -> None:
        raise ValueError(repr(self))
