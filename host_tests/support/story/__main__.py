import sys

from support.story import ROUGH, Story, totals

board, seed, events = sys.argv[1:]
story = Story(board, int(seed))
story.run(int(events), ROUGH)
print(*totals.lines([story.figures()], [story.promises.worst]), sep="\n")
