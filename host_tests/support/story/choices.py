"""Which inputs the settings permit an output to show."""


class Choices:
    """`last` and `hold` go by an order of arrival that a flurry blurs, so any live input will do.

    test_properties.py holds them to that order.
    """

    def __init__(self, ledger, spec):
        self._ledger = ledger
        self._spec = spec

    def eligible(self, output, live):
        """Best first."""
        order = self._ledger["outputs", output, "order"]
        return [n for n in order if n in live and self._ledger["inputs", n, "auto"]]

    def permitted(self, output, chosen, live):
        """`chosen` has what each output shows."""
        rule = self._ledger.rule(output)
        if rule["off"] or rule["input"]:
            return {None if rule["off"] else rule["input"]}
        best = self.eligible(output, live)
        if not best:
            return {None}
        return self._by_mode(output, rule["auto"], best, chosen) | self._preferred(output, best)

    def _preferred(self, output, inputs):
        """Those that may outrank the mode: a button has given way to them, or CEC has chosen."""
        follows = self._ledger["cec", None, "follow"] and output == self._spec.cec_output
        return {n for n in inputs if follows or n in self._ledger.gave_way.get(output, ())}

    def _by_mode(self, output, mode, best, chosen):
        if mode != "distinct":
            return set(best[:1] if mode == "priority" else best)
        taken = [n for other, n in chosen.items() if other < output or not self._defers(other)]
        # An output that prefers an input chooses first, for as long as that lasts.
        perhaps = taken + [n for o, n in chosen.items() if o > output and self._preferred(o, [n])]
        return {([n for n in best if n not in used] or best)[0] for used in (taken, perhaps)}

    def _defers(self, output):
        rule = self._ledger.rule(output)
        return rule["auto"] == "distinct" and not rule["input"]
