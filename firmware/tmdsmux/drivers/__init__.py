"""One driver per part. Each is handed its bus or pins, and is usable alone."""
