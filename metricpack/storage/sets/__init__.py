"""Files of many named matrices, each of which is an ordinary table within the one container."""
