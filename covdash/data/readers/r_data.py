"""The data frames in R's own files (.rds, .rda), as the same text that a CSV would hold."""

import bz2
import gzip
import io
import lzma
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd

from covdash.data import limits
from covdash.data.readers.files import File
from covdash.data.readers.typed import text_column
from covdash.errors import InputError

SUFFIXES = (".rds", ".rda", ".rdata")
_PACKINGS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda stream: gzip.GzipFile(fileobj=stream),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ": lzma.LZMAFile,
}
_STARTS = (b"RDX", b"RDA", b"RDB", b"X\n", b"A\n", b"B\n")


def read_frames(file: File) -> list[pd.DataFrame]:
    """Every data frame in the file, however deep in lists, with its rows numbered from 1."""
    import rdata

    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _dates}
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = rdata.parser.parse_data(_unpacked(file))
            content = rdata.conversion.convert(parsed, classes, default_encoding="utf8")
        return [_as_text(frame) for frame in _frames(content)]
    except InputError:
        raise
    except Exception:  # rdata has no errors of its own.
        raise InputError(
            "{file} is damaged, or holds R objects that covdash cannot read. Save its tables as "
            "CSV.",
            file=file.name,
        ) from None


def _unpacked(file: File) -> bytes:
    """Unpack here, because rdata would do it without a limit."""
    content = file.whole()
    for mark, opener in _PACKINGS.items():
        if content.startswith(mark):
            with opener(io.BytesIO(content)) as stream:
                content = stream.read(limits.IN_MEMORY_BYTES + 1)
            limits.check_unpacked(file.name, len(content), file.size, limits.IN_MEMORY_BYTES)
            break
    if not content.startswith(_STARTS):
        raise ValueError("Not one of R's formats.")
    return content


def _dates(days: Any, attributes: Mapping[str, Any]) -> Any:
    return pd.to_datetime(pd.Series(days, dtype=float), unit="D").to_numpy()


def _frames(content: Any) -> Iterator[pd.DataFrame]:
    if isinstance(content, pd.DataFrame):
        yield content
    elif isinstance(content, Mapping | list):
        for item in content.values() if isinstance(content, Mapping) else content:
            yield from _frames(item)


def _as_text(frame: pd.DataFrame) -> pd.DataFrame:
    columns = {str(name): text_column(column) for name, column in frame.items()}
    return pd.DataFrame(columns, pd.RangeIndex(1, len(frame) + 1))
