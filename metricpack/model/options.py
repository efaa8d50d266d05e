"""The choices that the functions and the commands share. Importing this costs nothing."""

EMULATORS = ("auto", "reduced", "essential", "slices")
PAIR_METHODS = ("auto", "search", "labels", "offline")
SNAPS = ("vertex", "edge")
PROFILES = ("car", "bike", "foot")
LEVELS = ("default", "best")
MAX_DECIMALS = 22  # A float64 holds no higher power of ten exactly.
