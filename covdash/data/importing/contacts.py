"""Pings and proximity records. They are read where they lie, and only histograms are kept.

Nothing here fills the preview's headers or rows, since those would be positions and device ids.
"""

import pandas as pd

from covdash.data.contacts import pings, proximity
from covdash.data.contacts.degrees import Reduced
from covdash.data.importing.draft import Draft
from covdash.data.importing.earlier import with_earlier
from covdash.data.importing.kinds import KINDS
from covdash.data.importing.request import for_kind
from covdash.data.importing.upload import Upload
from covdash.errors import InputError
from covdash.i18n import Message


def read_pings(upload: Upload, draft: Draft) -> dict[str, pd.DataFrame]:
    zone = upload.reading.answers.get("timezone") or None
    reduced = pings.read_pings(upload.path, draft.tables, timezone=zone, columns=_chosen(upload))
    return _layer(upload, draft, reduced)


def read_proximity(upload: Upload, draft: Draft) -> dict[str, pd.DataFrame]:
    answers = upload.reading.answers
    try:
        distance = float(text.replace(",", ".")) if (text := answers.get("distance")) else None
    except ValueError:
        raise InputError("The distance of a contact must be 0 metres or more.") from None
    reduced = proximity.read_proximity(
        upload.path,
        times=next(iter(upload.request.files.get("proximity-times", ())), None),
        distance_m=distance,
        timezone=answers.get("timezone") or None,
        columns=_chosen(upload),
    )
    return _layer(upload, draft, reduced)


def read_proximity_times(upload: Upload, draft: Draft) -> dict[str, pd.DataFrame]:
    """The steps' times give no layer: ``read_proximity`` reads them with the records."""
    if not upload.request.files.get("proximity"):
        raise InputError(
            "{file} only gives the times of steps. Add the proximity records with it.",
            file=upload.reading.file,
        )
    return {}


def _chosen(upload: Upload) -> dict[str, str]:
    settings = for_kind(upload.request.columns, upload.kind)
    chosen = {role: settings[role] for role in KINDS[upload.kind].roles if role in settings}
    upload.columns.update(chosen)
    return chosen


def _layer(upload: Upload, draft: Draft, reduced: Reduced) -> dict[str, pd.DataFrame]:
    for note in reduced.notes:
        upload.reading.note(note)
    upload.row_count = reduced.counts["rows"]
    upload.totals.append((Message("Days"), reduced.degrees["date"].nunique()))
    return {"degrees": with_earlier(upload, draft, "degrees", reduced.degrees, ["date"])}
