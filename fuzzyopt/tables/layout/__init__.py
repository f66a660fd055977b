"""Find the header and the data rows of a table, and the meaning of each column."""
