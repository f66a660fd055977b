"""Run one solve: from a model of any kind, through the algorithm, to a solution."""
