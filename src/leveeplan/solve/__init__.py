"""Solver back ends, the sweep, and policies that need no foresight."""
