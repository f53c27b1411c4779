"""More rows than memory holds, handed back in pieces that keep equal keys together."""

import tempfile
from collections.abc import Iterator, Mapping
from typing import Self

import numpy as np
import pyarrow as pa

PIECE_ROWS = 3_000_000
_BUCKET_BITS = 12


class Shuffle:
    """Rows filed under the leading bits of their first column, which must be a 64-bit hash.

    They wait in a temporary file that the system deletes when it is closed or the process ends,
    however it ends.
    """

    def __init__(self, **columns: type) -> None:
        self._row = np.dtype(list(columns.items()))
        self._key = next(iter(columns))
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._runs: list[np.ndarray] = []  # for each addition, the row at which each bucket starts
        self.rows = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._file.close()

    def add(self, columns: Mapping[str, np.ndarray | int]) -> None:
        keys = np.asarray(columns[self._key])
        bucket = (keys >> np.uint64(64 - _BUCKET_BITS)).astype(np.uint16)
        rows = np.empty(len(keys), self._row)
        for name, values in columns.items():
            rows[name] = values
        self._file.write(rows.take(np.argsort(bucket, kind="stable")).view(np.uint8).data)
        sizes = np.bincount(bucket, minlength=2**_BUCKET_BITS)
        self._runs.append(self.rows + np.append(0, sizes.cumsum()))
        self.rows += len(rows)

    def piece(self, index: int, pieces: int) -> pa.Table:
        """One of ``pieces`` ranges of keys. Every shuffle cuts at the same keys."""
        first, last = (2**_BUCKET_BITS * i // pieces for i in (index, index + 1))
        rows = np.empty(sum(run[last] - run[first] for run in self._runs), self._row)
        space = rows.view(np.uint8).data
        for run in self._runs:
            size = int(run[last] - run[first]) * self._row.itemsize
            self._file.seek(int(run[first]) * self._row.itemsize)
            self._file.readinto(space[:size])
            space = space[size:]
        return pa.table({name: np.ascontiguousarray(rows[name]) for name in self._row.names or ()})


def pieces(*shuffles: Shuffle) -> Iterator[tuple[float, list[pa.Table]]]:
    """The share done so far, and the rows of each shuffle for the next range of keys."""
    count = sum(shuffle.rows for shuffle in shuffles) // PIECE_ROWS + 1
    for index in range(count):
        yield index / count, [shuffle.piece(index, count) for shuffle in shuffles]


def scramble(numbers: np.ndarray) -> np.ndarray:
    """Spread 64-bit numbers evenly over their range, one to one."""
    mixed = numbers.view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    mixed ^= mixed >> np.uint64(32)
    mixed *= np.uint64(0xD6E8FEB86659FD93)
    return mixed
