"""Short lists: measures, and commuting zones."""

import pandas as pd

from covdash.data.importing import layouts
from covdash.data.importing.draft import Draft
from covdash.data.importing.upload import Upload
from covdash.data.readers.matching import identity
from covdash.data.readers.words import flags, is_missing, key, relabel
from covdash.errors import InputError
from covdash.i18n import Message

_EVERYWHERE = (
    "",
    "all",
    "alle",
    "everywhere",
    "uberall",
    "national",
    "nationwide",
    "bundesweit",
    "bund",
)
_LONGEST_NAME = 200


def read_measures(upload: Upload, draft: Draft) -> dict[str, pd.DataFrame]:
    """The file's measures become the NPI dates. Presets and suggestions stay."""
    table = upload.read()
    dates = layouts.read_dates(upload)[0]
    name = upload.header("name")
    region = upload.header(
        "region", lambda: layouts.guess_region(upload, draft.matcher, by_content=False)
    )
    if name is None and upload.chosen("name") is None:
        name = upload.columns["name"] = next(iter(upload.free_headers()), None)
    names = table.cells[name].astype("str").str[:_LONGEST_NAME] if name else ""
    rows = pd.DataFrame(
        {"date": dates, "name": names, "region": pd.Series(dtype="str"), "group": "default"},
        dates.index,
    )
    usable = dates.notna()
    upload.reading.leave_out(Message("No date given"), dates.index[~usable].to_numpy())
    if region:
        local = table.cells[region][
            ~flags(table.cells[region], lambda t: key(t) in _EVERYWHERE or is_missing(t))
        ]
        if len(local):
            ids = upload.match(local, draft, None).astype("str")
            rows["region"] = ids.mask(ids == draft.regions.nation)
            usable &= ~rows.index.isin(ids.index[ids.isna()])
    rows = rows[usable].drop_duplicates().sort_values("date", kind="stable")
    if rows.empty:
        raise InputError("{file} has no measure with a date.", file=upload.reading.file)
    cases = draft.tables["cases"]["date"]
    if outside := (~rows["date"].between(cases.min(), cases.max())).sum():
        upload.reading.note(
            Message("Measures outside the dates of the cases: {count:,}.", count=outside)
        )
    upload.totals.append((Message("Measures"), len(rows)))
    old = draft.tables.get("measures")
    kept = None if old is None else old[old["group"] != "default"]
    return {"measures": pd.concat([rows, kept], ignore_index=True)}


def read_zones(upload: Upload, draft: Draft) -> dict[str, pd.DataFrame]:
    table = upload.read()
    upload.header("zone")
    upload.column("region", lambda: layouts.guess_region(upload, draft.matcher))
    if upload.columns["zone"] is None and len(free := upload.free_headers()) == 1:
        upload.columns["zone"] = free[0]
    table.leave_out(flags(upload.column("zone"), is_missing), Message("No zone given"))
    zones = upload.column("zone").astype("str")
    zones = zones.groupby(relabel(zones, identity)).transform("first")
    ids = upload.match(upload.column("region"), draft).astype("str")
    rows = pd.DataFrame({"region": ids, "zone": zones}).dropna().drop_duplicates()
    if (twice := rows["region"].duplicated()).any():
        raise InputError(
            "{file}, row {row}: {name} is in two zones. Each district can be in one only.",
            file=upload.reading.file,
            row=twice.idxmax(),
            name=draft.matcher.names[rows["region"][twice].iloc[0]],
        )
    upload.totals += [
        (Message("Regions"), len(rows)),
        (Message("Commuting zones"), rows["zone"].nunique()),
    ]
    return {"zones": rows.sort_values("region", ignore_index=True)}
