"""Contact surveys, and the sizes of households by which they are weighted."""

import pandas as pd

from covdash.data.importing import layouts
from covdash.data.importing.draft import Draft
from covdash.data.importing.upload import Upload
from covdash.data.readers.numbers import parse_numbers
from covdash.data.readers.strata import age_range
from covdash.data.readers.words import flags, is_total
from covdash.data.surveys.diaries import as_baseline, as_waves, read_diaries
from covdash.data.surveys.sheets import holds_a_survey, read_sheets
from covdash.errors import InputError
from covdash.i18n import Message


def read_survey(upload: Upload, draft: Draft) -> dict[str, pd.DataFrame]:
    """A file that is one table waits for the others: the last of them reads them all."""
    paths = [upload.path]
    if not holds_a_survey(upload.path):
        paths = [path for path in upload.request.files[upload.kind] if not holds_a_survey(path)]
        if upload.path != paths[-1]:
            upload.layout = Message("One table of a contact survey")
            upload.read()
            return {}
    reading = upload.reading
    sheets = read_sheets(paths, reading)
    upload.show(sheets.participants.cells.astype("str").fillna(""))
    diaries = read_diaries(sheets, draft.matcher, reading)
    upload.totals = [
        (Message("Diaries"), diaries["participant"].nunique()),
        (Message("Contacts"), diaries["contacts"].sum()),
    ]
    is_later = diaries["date"].max() >= draft.tables["cases"]["date"].min()
    is_dated = diaries["date"].notna().any()
    layer = reading.ask(
        "survey-role",
        Message("What does {file} show?", file=reading.file),
        {
            "waves": Message("Contacts during the epidemic"),
            "baseline": Message("Contacts before the epidemic, to compare with"),
        },
        assume="waves" if is_later else "baseline" if is_dated else None,
    )
    if layer == "baseline":
        upload.layout = Message("A contact survey from before the epidemic")
        tables = {"baseline_survey": as_baseline(diaries)}
    else:
        upload.layout = Message("A contact survey during the epidemic")
        tables = {"survey": as_waves(diaries, reading)}
        upload.totals.append((Message("Waves"), tables["survey"]["wave"].nunique()))
    if draft.imported & set(tables):
        raise InputError(
            "{file} would replace a survey from another file of this import. Put all waves into "
            "one survey.",
            file=reading.file,
        )
    return tables


def read_households(upload: Upload, draft: Draft) -> dict[str, pd.DataFrame]:
    """Numbers or shares of households by size. Unless their names tell, the sizes come first."""
    table = upload.read()
    by_name = table.find("size", "hh_size", "household size", "persons", "Haushaltsgröße")
    sizes = upload.column("size", lambda: by_name or table.headers[0])
    table.leave_out(flags(sizes, is_total), Message("Totals"))
    counts = table.find("households", "Haushalte") or next(iter(upload.free_headers()), None)
    values = parse_numbers(upload.column("value", lambda: counts), upload.reading)
    layouts.refuse_negative(upload, values)
    words = r"(?i)persons?|people|personen"
    spans = upload.column("size").astype("str").str.replace(words, "", regex=True).map(age_range)
    size = pd.Series([span[0] if span else 0 for span in spans], spans.index)
    is_usable = size.sort_values().tolist() == list(range(1, len(size) + 1))
    if not is_usable or len(size) < 2 or not (values > 0).all():
        raise InputError(
            "{file} must list each household size once, from 1 upwards, with the number of such "
            "households beside it.",
            file=upload.reading.file,
        )
    shares = pd.DataFrame({"size": size, "share": values / values.sum()})
    return {"households": shares.sort_values("size", ignore_index=True)}
