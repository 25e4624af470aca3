"""Rise curves, surge levels, paths and their probabilities."""
