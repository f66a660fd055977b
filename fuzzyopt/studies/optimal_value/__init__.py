"""The optimal value of a model with fuzzy parameters, by the extension principle."""
