"""Datasets on disk.

``datasets/<name>/revisions/<hash>/`` holds ``dataset.json`` and one Parquet file per table, and
never changes. ``datasets/<name>/current`` names the latest revision. Both appear by a rename, so
a crash leaves the old state or the new one.
"""

import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

import pandas as pd
from filelock import FileLock
from platformdirs import user_data_path

from covdash.data import layers
from covdash.data.dataset import Dataset
from covdash.data.meta import Meta
from covdash.errors import InputError
from covdash.progress import preparing

FORMAT_VERSION = 1
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")


def home() -> Path:
    return Path(os.environ.get("COVDASH_HOME") or user_data_path("covdash", appauthor=False))


def folder_of(name: str) -> Path:
    if not _NAME.fullmatch(name):
        raise InputError(
            "'{name}' cannot name a dataset. Use up to 64 letters, digits, '-' and '_'.", name=name
        )
    return home() / "datasets" / name


def names() -> list[str]:
    found = (file.parent.name for file in (home() / "datasets").glob("*/current"))
    return sorted(filter(_NAME.fullmatch, found))


def exists(name: str) -> bool:
    return (folder_of(name) / "current").is_file()


def write_atomically(path: Path, content: bytes) -> None:
    """Replace a small file so that readers see the old content or the new, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, temporary = tempfile.mkstemp(dir=path.parent, prefix=".writing-")
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, path)
    finally:
        Path(temporary).unlink(missing_ok=True)


def save(dataset: Dataset) -> Dataset:
    """Store a dataset as the latest revision under its name, and return it as stored."""
    for name, table in dataset.tables.items():
        absent = set(layers.TABLES[name].columns) - set(table) if name in layers.TABLES else None
        if absent:
            raise ValueError(f"The table {name} lacks the columns {sorted(absent)}.")
    folder = folder_of(dataset.name)
    revision = folder / "revisions" / dataset.content_hash[:16]
    revision.parent.mkdir(parents=True, exist_ok=True)
    draft = Path(tempfile.mkdtemp(dir=revision.parent, prefix=".writing-"))
    try:
        for name, table in dataset.tables.items():
            table.to_parquet(draft / f"{name}.parquet", index=False)
        description = {
            "format_version": FORMAT_VERSION,
            "content_hash": dataset.content_hash,
            "tables": sorted(dataset.tables),
            **dataset.meta.to_json(),
        }
        write_atomically(draft / "dataset.json", json.dumps(description, indent=1).encode())
        try:
            draft.rename(revision)
        except OSError:
            if not revision.is_dir():  # Otherwise the same content is there already.
                raise
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    write_atomically(folder / "current", revision.name.encode())
    return load(dataset.name)


def load(name: str) -> Dataset:
    """Open the latest revision. Tables are read when first used."""
    if not exists(name):
        raise InputError("There is no dataset '{name}'.", name=name)
    folder = folder_of(name)
    return _load_revision(folder / "revisions" / (folder / "current").read_text().strip())


@lru_cache(maxsize=4)
def _load_revision(revision: Path) -> Dataset:
    folder = revision.parent.parent
    description = json.loads((revision / "dataset.json").read_text(encoding="utf-8"))
    version = description.pop("format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            "The dataset '{name}' was saved by a newer covdash (format {version}). "
            "Update covdash to open it.",
            name=folder.name,
            version=version,
        )
    tables = _StoredTables(revision, description.pop("tables"))
    content_hash = description.pop("content_hash")
    meta = Meta.from_json(description)
    return Dataset(folder.name, meta, tables, content_hash=content_hash, folder=folder)


class _StoredTables(Mapping[str, pd.DataFrame]):
    def __init__(self, revision: Path, table_names: list[str]) -> None:
        self._revision = revision
        self._names = table_names
        self._read: dict[str, pd.DataFrame] = {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._names:
            raise KeyError(name)
        if name not in self._read:
            with preparing():
                self._read[name] = pd.read_parquet(self._revision / f"{name}.parquet")
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@contextmanager
def changing(name: str) -> Iterator[Path]:
    """Hold a dataset against other writers, and lend a scratch folder for the time."""
    folder_of(name)
    (home() / "locks").mkdir(parents=True, exist_ok=True)
    with (
        FileLock(home() / "locks" / f"{name}.lock"),
        tempfile.TemporaryDirectory(dir=home() / "locks") as scratch,
    ):
        yield Path(scratch)
