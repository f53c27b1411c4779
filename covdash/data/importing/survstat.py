"""Exports of SurvStat@RKI: a cross table, under a row that names its two axes."""

from covdash.data.importing import layouts
from covdash.data.importing.upload import Upload
from covdash.data.readers.headers import rank
from covdash.data.readers.words import is_total, key
from covdash.errors import InputError
from covdash.i18n import Message


def recognise(upload: Upload) -> bool:
    """Whether this is such an export. One that has the weeks down its side is made long."""
    table = upload.read()
    axes = table.axes
    if not axes:
        return False
    upload.layout = Message("SurvStat export")
    if any(key(axis).startswith(("season", "saison")) for axis in axes):
        raise InputError(
            "{file} counts by season, whose weeks are not calendar weeks. Export it by year and "
            "week of notification.",
            file=upload.reading.file,
        )
    if all(rank(axis, "date") is None for axis in axes):
        raise InputError(
            "{file} counts by year. The models need counts by day or by week.",
            file=upload.reading.file,
        )
    side = axes[0]
    across = [h for h in table.headers if h != side and layouts.is_numeric(table.cells[h])]
    roles = [role for role in ("year", "age", "sex") if rank(axes[1], role) is not None]
    if rank(axes[0], "date") is not None and (roles or rank(axes[1], "region") is not None):
        upload.columns.update({"date": side, "region": None})
        layouts.unpivot(
            upload, [h for h in across if not is_total(h)], [*roles, "region"][0], "cases"
        )
    return True
