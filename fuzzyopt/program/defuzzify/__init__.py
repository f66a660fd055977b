"""Replace the fuzzy parameters of a model by numbers, using cuts, attitudes or rankings."""
