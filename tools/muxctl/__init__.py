"""Host tools for tmdsmux: board checker, builder, simulator and remote control."""
