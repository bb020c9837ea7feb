"""Random events on a bench, beside an independent account of what should follow.

python -m support.story BOARD SEED EVENTS     (from host_tests/) tells one story again
"""

from support.story.commands import MODES
from support.story.telling import CALM, ROUGH, Story

__all__ = ["CALM", "MODES", "ROUGH", "Story"]
