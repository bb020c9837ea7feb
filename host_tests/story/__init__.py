"""Random events on a bench, beside an independent account of what should follow.

python -m story BOARD SEED EVENTS     (from host_tests/) tells one story again
"""

from story.events import CALM, ROUGH, Story
from story.ledger import MODES

__all__ = ["CALM", "MODES", "ROUGH", "Story"]
