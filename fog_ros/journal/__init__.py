"""The long-term record of strides, episodes, places and cues, in one SQLite file."""
