"""Measures on single buildings: their prices, what they leave of a loss, and which to choose."""
