"""Maps of free and blocked cells."""
