"""A file's description and labels, the choice of an encoding, and writing in blocks."""
