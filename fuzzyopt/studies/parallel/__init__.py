"""Run the tasks of a study in child processes or on an executor."""
