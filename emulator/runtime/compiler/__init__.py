"""From kernels to machine code. An installed wheel imports none of this."""
