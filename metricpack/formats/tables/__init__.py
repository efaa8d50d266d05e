"""Tables of distances."""
