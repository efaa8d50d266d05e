"""Text as fields and numbers, and numbers as text."""
