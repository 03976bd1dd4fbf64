"""The one table reader: delimited text, workbooks and instrument files, converted to SI."""

from bench.tables.reader import read_table, read_tables
from bench.tables.request import Column, TableOptions
from bench.tables.table import Table

__all__ = ["Column", "Table", "TableOptions", "read_table", "read_tables"]
