"""What no poll needs. Each is loaded for its job, and let go."""
