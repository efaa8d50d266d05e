"""Djidjev's oracle on the dissection tree: the one for use."""
