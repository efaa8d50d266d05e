"""`delta` and `tiles`, which are larger than `table`, far quicker, and readable from C."""
