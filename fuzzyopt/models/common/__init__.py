"""What the built-in models share: ranking a fuzzy cost, interest factors and searches."""
