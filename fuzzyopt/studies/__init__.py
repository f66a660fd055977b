"""Studies that take several solves."""
