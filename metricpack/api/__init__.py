"""One module for each family of public functions."""
