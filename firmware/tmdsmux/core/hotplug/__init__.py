"""Hot-plug: which EDID each source sees, through its HPD and DDC."""
