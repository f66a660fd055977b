"""The aggregation operators, which combine memberships into one satisfaction."""
