"""Read the numbers, units and dates in cells."""
