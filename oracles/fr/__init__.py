"""Fakcharoenphol and Rao's structure, and Nussbaum's of linear space."""
