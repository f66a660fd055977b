"""The Pyomo components that state what is fuzzy in a model."""
