"""Ways in to the controller besides `sw`. Each is loaded only on a board that has it."""
