"""Read the file that the user already has: bytes → grid → table → fault log or table → History."""

from srgm.data.ledger import LeftOut
from srgm.reading.decisions import Category, Choice, Reading
from srgm.reading.errors import ReadError
from srgm.reading.options import ReadOptions
from srgm.reading.reader import interpret, read

__all__ = ["Category", "Choice", "LeftOut", "ReadError", "ReadOptions", "Reading", "interpret", "read"]
