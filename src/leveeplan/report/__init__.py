"""Figures, tables, the PDF and the planner's page."""
