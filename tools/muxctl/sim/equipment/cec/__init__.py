"""A CEC wire, and the television and players on it."""
