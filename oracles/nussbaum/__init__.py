"""Nussbaum's structures with fast preprocessing and with fast queries."""
