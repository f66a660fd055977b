"""Read checked records from CSV files, workbooks and data frames.

``grids`` turns a file into cells, ``layout`` finds the header and the data rows, ``values`` reads
numbers, units and dates, and ``logs`` interprets failure logs. ``rows`` is the entry point.

One rule holds throughout. Whatever a reader drops, reorders or ignores could have changed the
answer, so it is either understood, or refused with its cause, or named in a warning.
"""
