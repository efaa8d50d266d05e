"""Cabello's structure DS(G, r), and his algorithms for many distances."""
