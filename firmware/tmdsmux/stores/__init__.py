"""EDID stores: a 24C02 on each input, which answers its source whatever the switch is doing."""
