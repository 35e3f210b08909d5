"""Sizes past which a file is refused before it can exhaust the machine."""

from srgm.messages import say
from srgm.reading.errors import ReadError

MEGABYTE = 1024**2
MAX_BYTES = 200 * MEGABYTE
MAX_UNPACKED_BYTES = 500 * MEGABYTE
MAX_ROW_BYTES = 16 * MEGABYTE
MAX_ROWS = 2_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 100_000_000
MAX_WORKBOOK_CELLS = 20_000_000
MAX_WORKBOOK_MEMORY = 3072 * MEGABYTE
MAX_WORKBOOK_SECONDS = 120
MAX_DOCUMENT_BYTES = 50 * MEGABYTE
MAX_NUMBER = 1e15


def check_bytes(size: int, kind: str = "file_too_large", limit: int = MAX_BYTES) -> None:
    if size > limit:
        raise ReadError(say(kind, megabytes=limit // MEGABYTE))


def check_shape(rows: int, columns: int) -> None:
    sizes = {
        "rows": (rows, MAX_ROWS),
        "columns": (columns, MAX_COLUMNS),
        "cells": (rows * columns, MAX_CELLS),
    }
    for what, (size, limit) in sizes.items():
        if size > limit:
            raise ReadError(say("table_too_large", limit=limit, what=what))
