"""Ways in to the controller besides `sw`."""
