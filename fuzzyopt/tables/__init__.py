"""Read rows of data from CSV files, workbooks and data frames."""
