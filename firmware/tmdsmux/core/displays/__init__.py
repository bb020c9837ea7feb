"""Reading the displays' EDIDs in the background, and coping with displays that answer late."""
