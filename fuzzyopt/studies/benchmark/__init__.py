"""Time the same models on several solvers."""
