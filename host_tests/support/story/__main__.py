import sys

from support.story import ROUGH, Story

board, seed, events = sys.argv[1:]
story = Story(board, int(seed))
story.run(int(events), ROUGH)
print(story.summary())
