"""GAL and GWT, the text formats in which GeoDa, PySAL and spdep store weights.

Both give the columns ``origin``, ``destination`` and ``value`` as text, indexed by line number.
"""

import re

import pandas as pd

from covdash.data.readers import encoding
from covdash.data.readers.files import File
from covdash.data.readers.reading import Reading
from covdash.data.readers.words import tidy
from covdash.errors import InputError

Line = tuple[int, list[str]]
_COLUMNS = ["origin", "destination", "value"]


def read_gal(file: File, reading: Reading) -> pd.DataFrame:
    """After a header, each region has a line "id count" and a line with that many neighbours."""
    lines = _lines(file, reading)
    stated = _stated_size(lines[0][1])
    if stated is None:
        raise InputError(
            "{file} must start with the number of districts, as GAL files do.", file=file.name
        )
    rest, rows, regions = iter(lines[1:]), [], 0
    for number, words in rest:
        if len(words) != 2 or not words[1].isdecimal():
            raise InputError(
                "{file}, line {line} should hold an id and its number of neighbours.",
                file=file.name,
                line=number,
            )
        count, regions = int(words[1]), regions + 1
        line, neighbours = next(rest, (number + 1, [])) if count else (number, [])
        if len(neighbours) != count:
            raise InputError(
                "{file}, line {line} lists {found} neighbours of {region}, not the {count} stated.",
                file=file.name,
                line=line,
                found=len(neighbours),
                region=words[0],
                count=count,
            )
        rows += [(line, words[0], neighbour, "1") for neighbour in neighbours]
    if regions != stated:
        raise InputError(
            "{file} announces {stated} districts but holds {found}. It may be cut off.",
            file=file.name,
            stated=stated,
            found=regions,
        )
    return pd.DataFrame(rows, columns=["line", *_COLUMNS]).set_index("line")


def read_gwt(file: File, reading: Reading) -> pd.DataFrame:
    """After an optional header, each line is "id neighbour weight"."""
    lines = _lines(file, reading)
    if len(lines[0][1]) != 3 and _stated_size(lines[0][1]) is not None:
        lines = lines[1:]
    for number, words in lines:
        if len(words) != 3:
            raise InputError(
                "{file}, line {line} should hold two ids and a weight.", file=file.name, line=number
            )
    return pd.DataFrame([words for _, words in lines], [number for number, _ in lines], _COLUMNS)


def _stated_size(header: list[str]) -> int | None:
    """The header is "n", or "0 n source id-column"."""
    size = header[1] if header[0] == "0" and len(header) > 1 else header[0]
    return int(size) if size.isdecimal() and (len(header) == 1 or header[0] == "0") else None


def _lines(file: File, reading: Reading) -> list[Line]:
    content = file.whole()
    text = content.decode(encoding.detect_encoding(content[: 1 << 20], reading), encoding.ERRORS)
    numbered = enumerate(map(tidy, text.splitlines()), start=1)
    lines = [
        (number, [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)])
        for number, line in numbered
        if line and not line.startswith("#")
    ]
    if not lines:
        raise InputError("{file} holds no rows.", file=file.name)
    return lines
