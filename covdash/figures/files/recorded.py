"""Reading back the settings that an export has recorded in its file."""

import codecs
import contextlib
import io
import re
import sqlite3
import zipfile
from pathlib import Path

from covdash.errors import InputError

# The settings are a URL's query, so no format has to escape more of them than the ampersands.
_SETTINGS = re.compile(rb"dataset=[\w%.+-]+&[\w%.,:+~=&;-]+?export-version=[\w.+%]+")


def recorded_settings(file: Path) -> str:
    try:
        found = _SETTINGS.search(_metadata(file))
    except (OSError, KeyError, ValueError, zipfile.BadZipFile, sqlite3.Error):
        found = None
    if not found:
        raise InputError(
            "'{file}' holds no covdash settings. Use the file as it was saved: programs that edit "
            "or convert it may drop them.",
            file=file.name,
        )
    return found[0].decode().replace("&amp;", "&")


def _metadata(file: Path) -> bytes:
    """Most formats hold the settings as they are. The others pack, split or recode them."""
    content = file.read_bytes()
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as book:
            return book.read("docProps/core.xml")
    if content.startswith(b"GIF"):
        from PIL import Image

        return Image.open(io.BytesIO(content), formats=["GIF"]).info["comment"]
    if content.startswith(b"SQLite"):
        address = f"{file.resolve().as_uri()}?immutable=1"
        with contextlib.closing(sqlite3.connect(address, uri=True)) as package:
            rows = package.execute("SELECT description FROM gpkg_contents").fetchall()
        return " ".join(str(text) for (text,) in rows).encode()
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # A CSV saved by Excel.
        return content.decode("utf-16").encode()
    return content
