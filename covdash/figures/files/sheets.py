"""Tables as CSV and xlsx, in which numbers stay numbers and every text stays a text."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from covdash.figures.table import Table
from covdash.i18n import Message, tr

# "plain" is for programs. Excel takes its separators from the computer's region, not the file.
Dialect = Literal["plain", "en", "de"]
DIALECTS = get_args(Dialect)

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
# Texts that Excel would turn into a number or a date, such as the id 09162 or the age group 5-14.
_MISREAD = re.compile(r"[0-9][0-9 .,:/%eE+-]{0,200}")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def spreadsheet(table: Table) -> tuple[pd.DataFrame, list[str]]:
    """A table under its labels, with ids and bounds in columns of their own, and their formats."""
    columns: list[tuple[str, str, str]] = []
    if table.region and all(column.key != table.region for column in table.columns):
        columns.append((table.region, tr("Id"), ""))
    for column in table.columns:
        columns.append((column.key, column.label, column.format))
        if column.interval:
            lower, upper = column.interval
            columns.append((lower, tr("{label}, lower bound", label=column.label), column.format))
            columns.append((upper, tr("{label}, upper bound", label=column.label), column.format))
    keys, labels, formats = zip(*columns, strict=True)
    return table.rows[list(keys)].set_axis(labels, axis=1), list(formats)


def csv_bytes(frame: pd.DataFrame, dialect: Dialect = "plain", about: Sequence[str] = ()) -> bytes:
    """UTF-8. ``about`` fills one cell of a last column, so that the file stays one table."""

    def write(value: Any) -> str:
        if isinstance(value, str):
            if _FORMULA.match(value):
                return f"'{value}"
            return f'="{value}"' if dialect != "plain" and _MISREAD.fullmatch(value) else value
        if isinstance(value, float):
            number = repr(value).removesuffix(".0")
            return number.replace(".", ",") if dialect == "de" else number
        return "" if value is None else str(value)

    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if dialect == "de" else ",")
    last = iter([tr("About this table"), " | ".join(about)])
    for row in _rows(frame):
        writer.writerow(map(write, [*row, next(last, None)] if about else row))
    return text.getvalue().encode("utf-8" if dialect == "plain" else "utf-8-sig")


def xlsx_bytes(
    frame: pd.DataFrame, formats: Sequence[str] = (), about: Sequence[str] = (), record: str = ""
) -> bytes:
    """``formats`` are the columns' styles for ``format_value``. ``about`` gets a second sheet."""
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.properties.creator, book.properties.description = "covdash", record
    sheet = book.active
    sheet.title = tr("Table")
    styles = [_number_format(style) for style in formats or [""] * frame.shape[1]]
    widths = [12] * frame.shape[1]
    for row, values in enumerate(_rows(frame), start=1):
        for column, value in enumerate(values):
            _fill(sheet.cell(row, column + 1), value, styles[column])
            if isinstance(value, str):
                widths[column] = max(widths[column], min(50, len(value) + 4))
    for column, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(column)].width = width
        sheet.cell(1, column).font = Font(bold=True)
    sheet.freeze_panes, sheet.auto_filter.ref = "A2", sheet.dimensions
    if about:
        notes = book.create_sheet(tr("About this table"))
        notes.column_dimensions["A"].width = 110
        for row, line in enumerate(about, start=1):
            _fill(notes.cell(row, 1), line, "")
            notes.cell(row, 1).alignment = Alignment(wrap_text=True, vertical="top")
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _fill(cell: Any, value: Any, number_format: str) -> None:
    if isinstance(value, str):
        cell.value = _CONTROL.sub(" ", value)
        cell.data_type, cell.number_format = "s", "@"  # Else a leading "=" makes it a formula.
    else:
        cell.value = value
        cell.number_format = "yyyy-mm-dd" if isinstance(value, date) else number_format


def _number_format(style: str) -> str:
    """Excel's code for a Python format. Excel itself shows it with the region's separators."""
    found = re.fullmatch(r"\+?(,?)(?:\.(\d+)([f%])|d?)", style)
    if not style or not found:
        return "General"
    grouped, decimals, kind = found.groups()
    fraction = ("." + "0" * int(decimals or 0)).rstrip(".")
    return ("#,##0" if grouped else "0") + fraction + ("%" if kind == "%" else "")


def _rows(frame: pd.DataFrame) -> Iterator[list[Any]]:
    """The header and the rows, as texts, numbers, dates and None."""
    yield [str(label) for label in frame.columns]
    for row in frame.itertuples(index=False, name=None):
        yield [_plain(value) for value in row]


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, datetime):
        return value.date() if value.time() == time() else value
    return str(value) if isinstance(value, Message | list | tuple | dict) else value
