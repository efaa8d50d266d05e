"""A slow decoder of `table`, `delta` and `tiles`, which follows docs/format.md in its terms.

It shares no code with the product and needs only the standard library, so it shows that the
document is enough to read a file. It checks the container, and trusts what the sections hold.
"""

from tests.plain_decoder.sets import decode_set
from tests.plain_decoder.table import decode

__all__ = ["decode", "decode_set"]
