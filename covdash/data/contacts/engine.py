"""A DuckDB database for personal data. It lives in memory, and writes and fetches nothing."""

import errno
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from covdash.errors import InputError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

BATCH_ROWS = 500_000
_SETTINGS: dict = {
    "temp_directory": "",
    "memory_limit": "2500MB",
    "preserve_insertion_order": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}


@contextmanager
def private_database(path: Path, timezone: str) -> Iterator["DuckDBPyConnection"]:
    """A database for reading ``path``.

    DuckDB's errors quote the lines at fault, so none of them is passed on, even as a cause.
    """
    import duckdb

    try:
        with duckdb.connect(config=_SETTINGS) as database:
            database.execute("SET enable_progress_bar = false")
            database.execute(f"SET GLOBAL TimeZone = {literal(timezone)}")
            yield database
    except PermissionError:
        raise InputError("You have no permission to read {file}.", file=path.name) from None
    except (duckdb.Error, OSError, UnicodeError) as error:
        disk_full = isinstance(error, OSError) and error.errno == errno.ENOSPC
        if disk_full or isinstance(error, duckdb.OutOfMemoryException):
            raise InputError(
                "The disk or the memory ran out while {file} was read. Free some space, or import "
                "fewer days at a time.",
                file=path.name,
            ) from None
        raise InputError(
            "{file} is damaged, or is neither CSV nor Parquet. Export it again as one of these.",
            file=path.name,
        ) from None


def batches(database: "DuckDBPyConnection", query: str) -> Iterator[dict[str, np.ndarray]]:
    """A query's columns, some rows at a time. The next batch is computed while one is in use."""
    reader = iter(database.sql(query).to_arrow_reader(BATCH_ROWS))
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, reader, None)
        while (batch := coming.result()) is not None:
            coming = pool.submit(next, reader, None)
            yield {name: batch[name].to_numpy(zero_copy_only=False) for name in batch.column_names}


def literal(text: str) -> str:
    """A string in SQL."""
    return "'" + text.replace("'", "''") + "'"


def count(database: "DuckDBPyConnection", query: str) -> int:
    """The one number that a query returns, or 0 for none."""
    return int(database.execute(query).fetchall()[0][0] or 0)
