"""What the user has set: its rules, and its place in flash."""
