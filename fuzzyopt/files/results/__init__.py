"""Save results as JSON, CSV or xlsx, and load them from JSON."""
