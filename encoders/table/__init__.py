"""The encoding `table`: a lossless context-mixing coder for any matrix, which needs no graph.

Chang, Gawrychowski, Mozes and Weimann write the distances around a face as a row term, a column
term and the dominance sums of a sparse matrix of second differences. Take the same differences
along a minimum spanning tree of the terminals, and call them *residuals*. They are mostly zero in
every real table that we tried, and one that is not usually repeats what a nearby row or column
implies. The coder models exactly that, in integers alone. docs/format.md has the whole model.

- The encoder sees a table as a *source*, which gives any block on request, from an array or by
  computing it (source.py). Its tasks go to threads or to Dask (batches.py).
- A row or a column is a *line*. Up to 4,096 lines that lie close together make a *band*, in the
  order of a tree (planning.py). Two bands make a *block*, which is coded on its own (blocks.py).
- Floats first become integers: as short decimals, as multiples of a unit that the gaps between a
  sample's values reveal, or as fixed point (numbers.py).
- An exact block skips each stretch of likely zeros in one decision (entries.py). A block that was
  rounded entry by entry tracks what its entries were before (rounded.py). Either kind can take
  *hints* from the same block of another matrix (hints.py).
- A reader gives *strips* of whole rows to the writers and to `verify` (stored.py), and keeps
  decoded blocks as *tiles* for look-ups (tile_cache.py).
"""
