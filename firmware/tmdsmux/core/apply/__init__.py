"""Apply: writing what differs to the chips, in a safe order."""
