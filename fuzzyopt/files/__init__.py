"""Case files and tables in, results out."""
