"""A slow decoder of the encoding `table`, which follows docs/format.md and uses its terms.

It shares no code with the product and needs only the standard library, so it shows that the
document is enough to read a file. It checks the container, and trusts what the sections hold.
"""

from tests.plain_decoder.sets import decode_set
from tests.plain_decoder.table import decode

__all__ = ["decode", "decode_set"]
