"""Solve a series of large, related LPs or MILPs with HiGHS, as sparse arrays.

The problems of one call, such as a payoff table and the two phases, share most of their
constraints. Each expression is read once, and each solve starts from an earlier basis or incumbent.
An answer that cannot be verified is dropped, and the general route solves that problem instead.
"""
