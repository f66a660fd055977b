"""Base classes for the built-in models and their checked data."""
