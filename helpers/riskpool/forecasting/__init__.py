"""The forecast, and the contest that replays it on a history. May import every other folder."""
