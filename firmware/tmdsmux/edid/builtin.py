"""The built-in EDIDs are in names.py."""

from tmdsmux.edid.names import NAMES as NAMES
from tmdsmux.edid.names import builtin as builtin
