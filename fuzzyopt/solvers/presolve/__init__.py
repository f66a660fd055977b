"""Reformulations that are applied before a solver sees a problem."""
