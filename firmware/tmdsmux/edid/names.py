"""The built-in EDIDs' names, for code that need not load the means of making them."""

NAMES = ("1080p", "1080p-7.1", "1080p-bitstream", "720p", "dvi-1920x1200")
