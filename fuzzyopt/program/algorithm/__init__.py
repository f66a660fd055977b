"""The sequence of crisp solves: payoff table, first and second phase, and priorities."""
