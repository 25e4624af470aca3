"""What can be built: the steps of a plan, and what a line costs. It knows nothing of floods."""
