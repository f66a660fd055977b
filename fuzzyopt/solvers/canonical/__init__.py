"""Read a Pyomo problem into sparse data, and classify its structure and convexity."""
