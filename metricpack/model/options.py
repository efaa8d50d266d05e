"""The choices that the functions and the commands share. Importing this costs nothing."""

EMULATORS = ("auto", "reduced", "essential", "slices")
PAIR_METHODS = ("auto", "search", "labels", "offline")
LEVELS = ("default", "best")
MAX_DECIMALS = 22  # the last power of ten that a float64 holds exactly
