"""Rasters and parcels to hexagons to the at-risk network."""
