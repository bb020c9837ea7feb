"""Choose: which input each output shows."""
