"""Models of a CEC wire, and of the television, players and AV receiver on it."""
