"""Random events on a bench, beside an independent account of what should follow.

python -m support.story BOARD SEED EVENTS     (from host_tests/) tells one story again
"""

from support.story.events import CALM, ROUGH, Story
from support.story.ledger import MODES

__all__ = ["CALM", "MODES", "ROUGH", "Story"]
