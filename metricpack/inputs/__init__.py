"""Whatever a user hands over, turned into the model."""
