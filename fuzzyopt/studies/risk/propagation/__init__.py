"""How the fuzzy parameters carry through to an expression: its range, and samples of it."""
