"""Fuzzy programs: their components, the operators, and the search for the best compromise."""
