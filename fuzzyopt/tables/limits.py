"""The limits of the readers. Each is far above real use, and is checked before the work is done."""

MOST_BYTES = 20_000_000  # of one file
MOST_UNPACKED_BYTES = 200_000_000  # of a workbook's content
MOST_ROWS = 100_000  # of one list
MOST_ROWS_IN_ALL = 500_000  # of the tables of one case
MOST_COLUMNS = 500
MOST_TITLE_ROWS = 100  # filled rows above the header
MOST_NESTING = 16
MOST_FAULTS = 100  # reading stops after this many errors
