"""What a planner asks of the solved policies: projects, floods, retreat, budgets and how sure."""
