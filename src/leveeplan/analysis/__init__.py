"""Expectations, savings, sensitivity and the paper's claims."""
