"""Plans: statements of what is fuzzy in an existing model, kept apart from the model itself."""
