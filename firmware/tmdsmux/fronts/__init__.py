"""Ways in to the controller besides `sw`, and what they print."""
