"""The route for geometric programs: solve in logarithms, and check the duality gap."""
