"""How large an import may be. Each limit lies well above real use."""

from covdash.errors import InputError
from covdash.i18n import Message

FILE_BYTES = 2_000_000_000
UNPACKED_BYTES = 4_000_000_000
# Workbooks, GeoJSON and archives inside archives are read into memory whole.
IN_MEMORY_BYTES = 400_000_000
# Real tables shrink about 20-fold, and deflate's ceiling is 1,032.
PACKING_RATIO = 500
PACKING_FREE_BYTES = 20_000_000
ARCHIVE_MEMBERS = 2_000
ROWS = 30_000_000
COLUMNS = 20_000
CELLS = 500_000_000
WORKBOOK_CELLS = 20_000_000
REGIONS = 12_000
DAYS = 11_000
REGION_STEPS = 30_000_000
VERTICES = 10_000_000
EARLIEST_YEAR = 1950
DAYS_AHEAD = 366

_UNITS = {
    "bytes": Message("bytes"),
    "members": Message("packed files"),
    "rows": Message("rows"),
    "columns": Message("columns"),
    "cells": Message("cells"),
    "regions": Message("regions"),
    "days": Message("days"),
    "steps": Message("combinations of region and date"),
    "vertices": Message("vertices"),
}


def check(file: str, amount: int, limit: int, unit: str) -> None:
    if amount > limit:
        raise InputError(
            "{file} is too large: the limit is {limit:,} {unit}. Cut it down to the part you need.",
            file=file,
            limit=limit,
            unit=_UNITS[unit],
        )


def check_unpacked(file: str, unpacked: int, packed: int, limit: int | None = None) -> None:
    if unpacked > max(PACKING_FREE_BYTES, packed * PACKING_RATIO):
        raise InputError(
            "{file} unpacks to more than {ratio} times its size, which no real table does. It was "
            "not opened.",
            file=file,
            ratio=PACKING_RATIO,
        )
    check(file, unpacked, limit or UNPACKED_BYTES, "bytes")
