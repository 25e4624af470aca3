"""A whole model for SFINCS, with which an engineer checks one storm in another program."""
