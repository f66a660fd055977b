"""Solve one model over a range of alpha or of any input."""
