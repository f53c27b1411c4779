"""Real datasets, built from their publishers' files."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from covdash.data import store
from covdash.data.dataset import Dataset
from covdash.data.fetch import fetch
from covdash.data.recipes import RECIPES
from covdash.data.recipes.pins import REMOTES
from covdash.data.recipes.recipe import Part, Recipe, Remote
from covdash.errors import InputError
from covdash.i18n import Message
from covdash.progress import report

_FETCH_SHARE = 0.7


@dataclass(frozen=True)
class Downloadable:
    """A dataset on offer. ``title`` is English: show it with ``i18n.translate``."""

    name: str
    title: str
    description: Message
    size_bytes: int


def _remotes(parts: tuple[Part, ...]) -> list[Remote]:
    return [REMOTES[name] for name in dict.fromkeys(name for p in parts for name in p.files)]


DOWNLOADS = {
    name: Downloadable(
        name, r.meta.title, r.description, sum(file.size_bytes for file in _remotes(r.parts))
    )
    for name, r in RECIPES.items()
}


def download(name: str, source: str | None = None) -> Dataset:
    """Build and store a dataset, or add what an existing copy lacks.

    ``source`` is a mirror folder or URL; the default is ``COVDASH_MIRROR``, then the publishers.
    Nothing is stored unless every file arrives intact.
    """
    if name not in RECIPES:
        raise InputError(
            "There is no dataset '{name}' to download. Choose from {names}.",
            name=name,
            names=list(RECIPES),
        )
    recipe = RECIPES[name]
    with store.changing(name) as scratch:
        existing = store.load(name) if store.exists(name) else None
        parts = tuple(part for part in recipe.parts if _is_due(part, existing))
        if existing and not parts:
            return existing
        source = source or os.environ.get("COVDASH_MIRROR")
        files = _fetch_all(_remotes(parts), source, scratch)
        return store.save(_build(recipe, parts, files, existing))


def _is_due(part: Part, existing: Dataset | None) -> bool:
    changes_daily = any(REMOTES[name].sha256 is None for name in part.files)
    return existing is None or changes_daily or not all(map(existing.has, part.layers))


def _fetch_all(remotes: list[Remote], source: str | None, folder: Path) -> dict[str, Path]:
    total = sum(remote.size_bytes for remote in remotes)
    files: dict[str, Path] = {}

    def on_bytes(received: int) -> None:
        done = sum(remote.size_bytes for remote in remotes[: len(files)]) + received
        stage = Message("Downloading {file}", file=remotes[len(files)].name)
        report(_FETCH_SHARE * min(1, done / total), stage)

    for remote in remotes:
        on_bytes(0)
        files[remote.name] = fetch(remote, source, folder, on_bytes)
    return files


def _build(
    recipe: Recipe, parts: tuple[Part, ...], files: dict[str, Path], existing: Dataset | None
) -> Dataset:
    tables = dict(existing.tables) if existing else {}
    for done, part in enumerate(parts):
        report(_FETCH_SHARE + (1 - _FETCH_SHARE) * done / len(parts), Message("Reading the files"))
        tables.update(part.build(files, tables))
    meta = existing.meta if existing else recipe.meta
    sources = (*meta.sources, *(source for part in parts for source in part.sources))
    return Dataset(recipe.name, replace(meta, sources=tuple(dict.fromkeys(sources))), tables)
