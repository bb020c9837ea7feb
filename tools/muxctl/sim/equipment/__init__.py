"""What is plugged in to the board: sources, displays and the serial line."""
