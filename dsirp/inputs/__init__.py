"""What a planner does before planning: check what was read, and fit demand to records."""
