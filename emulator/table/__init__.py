"""Tables, pairs and paths from a nested dissection, computed as a sparse direct solver would.

The work has three phases. The *order* is a nested dissection of the arcs (order.py). The *factor*
is a customizable contraction hierarchy on it, from the weights (factor.py). A *solve* then starts
from the terminals:

- A table is min-plus products of the terminals' hub labels, written band by band
  (forward_substitution.py, products.py, pivot_pruning.py, solve.py).
- Distances to or from very many vertices come from PHAST (shortcuts.py, sweep.py).
- A stop on an edge takes the lesser of its two ends' labels, and the same products (points.py).
- A pair's distance is the best common row of its two labels (label_query.py).
- A path is its shortcuts, unpacked down through the factor (unpacking.py).

None of this needs an embedding, so weights, directions and crossings cost only what they add to the
separators. For each job, planner.py chooses a strategy by the figures in costs.py, solver.py runs
it, and exit.py brings the distances into the caller's form.
"""
