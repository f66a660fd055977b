"""Geometric programs: recognition, the convex form in logarithms, and proofs."""
