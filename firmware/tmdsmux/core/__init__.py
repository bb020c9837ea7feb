"""The switch itself. One poll runs one way: sense, debounce, choose, hot-plug, apply."""
