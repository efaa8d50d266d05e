"""What the planar oracles share: a planar subgraph, its pieces, and their dense graphs."""
