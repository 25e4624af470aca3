"""Levees as lines on the terrain's own pixels. docs/levee-method.md describes the method."""
