"""From the board table to a running switch: the one place that knows everything."""
