"""One reader for every table: libraries, histories and past inspections."""

from service.formats.tables.options import TableOptions
from service.formats.tables.reader import read_table
from service.formats.tables.table import Curve, Table

__all__ = ["Curve", "Table", "TableOptions", "read_table"]
