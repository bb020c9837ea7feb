"""The figures of many stories together, which pytest prints after the whole soak."""

from collections import Counter


def lines(figures, worsts):
    sums, worst = Counter(), Counter()
    for each in figures:
        sums.update(each)
    for each in worsts:
        worst |= Counter(each)
    return [f"{sums[what]:10,} {what}" for what in sorted(sums)] + [
        f"{worst[what]:10.1f} at worst: {what}" for what in sorted(worst)
    ]


def report(terminalreporter):
    passed = [dict(test.user_properties) for test in terminalreporter.getreports("passed")]
    if stories := [properties["story"] for properties in passed if "story" in properties]:
        terminalreporter.section(f"the {len(stories)} stories that passed")
        for line in lines(*zip(*stories, strict=True)):
            terminalreporter.line(line)
