"""The bundled solvers under Pyomo's ``SolverFactory``."""
