"""Files of several matrices, read and written whole."""
