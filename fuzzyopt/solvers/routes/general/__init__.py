"""The route for any problem that has no special structure: scale, solve, polish, and test."""
