"""What every oracle has in common: a method, the tags and checks of its arrays, and batches."""
