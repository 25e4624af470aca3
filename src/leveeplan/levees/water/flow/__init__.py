"""Flowing water: storage cells joined by friction and weirs. docs/flow.md has the method."""
