"""Shared audio is in merge.py."""

import tmdsmux.edid.blocks  # noqa: F401
