"""Check what a route returns. Only this package grants a status."""
