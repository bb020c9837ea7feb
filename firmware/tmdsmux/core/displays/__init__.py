"""Reading the displays' EDIDs, between the polls' other work."""
