"""The Pareto front of several goals, by the augmented epsilon-constraint method."""
