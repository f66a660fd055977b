"""Read and write case files, which are TOML."""
