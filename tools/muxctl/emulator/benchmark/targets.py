"""Setting a figure beside its target, so that a miss is plain to see."""


def at_most(target: float, unit: str, *figures: float) -> str:
    """The text of a Target cell. The target is missed if any of the figures is over it."""
    return f"{target:g}{unit}" + ", missed" * (max(figures) > target)


def at_least(target: float, unit: str, figure: float) -> str:
    return f"{target:g}{unit}" + ", missed" * (figure < target)
