"""plan.html, plan.gpkg and their tables."""
