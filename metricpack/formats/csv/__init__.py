"""Columns of text, and workbooks."""
