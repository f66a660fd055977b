"""A crisp Pyomo problem in, a verified outcome out. Nothing here is fuzzy."""
