"""The one table reader, which every method shares. Its stages, in order:

1. `sources` cuts a file into cells, and `selection` keeps those that the user points at.
2. `layout` finds the headings.
3. `matching` gives each role its column.
4. `body` parts the rows of numbers from titles, summaries and other tables.
5. `scales` finds each column's unit and sign, and `conversion` gives its numbers in SI.
6. `labels` says which rows belong together, and refuses to pool two devices.
"""

from bench.tables.reader import read_table, read_tables
from bench.tables.request import Column, TableOptions
from bench.tables.table import DataTable

Table = DataTable

__all__ = ["Column", "DataTable", "Table", "TableOptions", "read_table", "read_tables"]
