"""Reformulations that are applied before a solver sees a problem. Each is a ``Step``."""
