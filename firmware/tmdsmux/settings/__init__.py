"""What the settings may be, and reading them at the start."""
