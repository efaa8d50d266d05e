"""The Voronoi oracles of Cohen-Addad, Dahlgaard and Wulff-Nilsen."""
