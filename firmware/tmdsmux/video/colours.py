"""The eight colours. Bit n lights lane n: blue, green, red."""

BLACK, BLUE, GREEN, CYAN, RED, MAGENTA, YELLOW, WHITE = range(8)
