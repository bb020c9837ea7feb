"""A DVI receiver on the RP2040's own pins."""
