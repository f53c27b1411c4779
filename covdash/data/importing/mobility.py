"""Mobility as a change from a baseline: Google's reports, Apple's, or a table of one's own."""

import numpy as np
import pandas as pd

from covdash.data.importing import layouts, series
from covdash.data.importing.draft import Draft
from covdash.data.importing.upload import Leftover, Upload
from covdash.data.readers.dates import parse_dates
from covdash.data.readers.numbers import parse_numbers
from covdash.data.readers.words import key, relabel, words
from covdash.errors import InputError
from covdash.i18n import Message

_KEYS = ["provider", "category", "region", "date"]


def read_mobility(upload: Upload, draft: Draft) -> dict[str, pd.DataFrame]:
    table = upload.read()
    google = [h for h in table.headers if key(h).endswith("percentchangefrombaseline")]
    if google:
        rows = _google(upload, draft, google)
    elif table.find("geo_type"):
        rows = _apple(upload, draft)
    else:
        upload.header("category")
        rows = series.read_series(upload, draft, None)
        rows = series.as_fractions(upload, rows, rows["value"].abs().max() > 5)
        if rows["value"].min() > 0 and rows["value"].median() > 0.5:
            raise InputError(
                "{file} seems to hold levels, not changes. Write -0.4 for 40% less than usual, or "
                "import the file as trips.",
                file=upload.reading.file,
            )
        category = rows["category"].str.lower() if "category" in rows else "overall"
        rows = rows.assign(provider="Own data", category=category)
    rows = rows.dropna()[["date", "region", "value", "provider", "category"]]
    if rows.empty:
        raise upload.nothing_matched(table.cells.iloc[:, 1])
    upload.totals = [(Message("Regions"), rows["region"].nunique())]
    both = pd.concat([draft.tables.get("mobility"), rows.drop_duplicates(_KEYS)])
    return {"mobility": both.drop_duplicates(_KEYS, keep="last", ignore_index=True)}


def _cells(upload: Upload, header: str) -> pd.Series:
    table = upload.read()
    found = table.find(header)
    return (
        table.cells[found].astype("str") if found else pd.Series("", table.cells.index, dtype="str")
    )


def _per_cent(upload: Upload, cells: pd.Series) -> pd.Series:
    """As a fraction, whether or not a spreadsheet has added the sign."""
    return parse_numbers(relabel(cells, lambda text: text.rstrip("% ")), upload.reading) / 100


def _places(upload: Upload, draft: Draft, places: pd.DataFrame) -> pd.Series:
    """The region of each row, from its ``level``, ``kind`` and the ``names`` to try in turn."""
    matcher, nation = draft.matcher, draft.regions.nation
    by_hand = upload.own_matches()
    ids = {}
    for level, kind, names in places.drop_duplicates().to_numpy().tolist():
        tried = [name for name in names.split("|") if name]
        wanted = level if level in matcher.levels else "district"
        found = [
            by_hand[name.casefold()]
            for name in tried
            if by_hand.get(name.casefold()) in matcher.names
        ]
        found += [
            hit[0] for name in tried if len(hit := matcher.find(name, wanted, kind or None)) == 1
        ]
        ids[level, kind, names] = nation if level == "nation" else next(iter(found), None)
        if level != "nation" and not found and tried:
            upload.leftovers.append(
                Leftover(tried[0], {i: matcher.names[i] for i in matcher.similar(tried[0])})
            )
    regions = pd.Series(
        [ids[row] for row in places.itertuples(index=False, name=None)], places.index, dtype="str"
    )
    upload.reading.leave_out(
        Message("Not a region of this dataset"), places.index[regions.isna()].to_numpy()
    )
    return regions


def _own_country(upload: Upload, draft: Draft, countries: pd.Series, names: pd.Series) -> None:
    places = pd.DataFrame({"country": countries, "name": names}).drop_duplicates()
    places = places[places["country"] != ""]
    nation = [draft.regions.nation]
    hits = [
        bool(draft.matcher.find(name)) + 1000 * (draft.matcher.find(country, "nation") == nation)
        for country, name in places.to_numpy()
    ]
    scores = pd.Series(hits, places["country"]).groupby(level=0).sum()
    if scores.empty or scores.max() == 0:
        raise upload.nothing_matched(countries)
    upload.read().leave_out((countries != scores.idxmax()).to_numpy(), Message("Other countries"))


def _google(upload: Upload, draft: Draft, headers: list[str]) -> pd.DataFrame:
    upload.layout = Message("Google's mobility report")
    _own_country(upload, draft, _cells(upload, "country_region"), _cells(upload, "sub_region_1"))
    state, district, metro = (
        _cells(upload, h) for h in ("sub_region_1", "sub_region_2", "metro_area")
    )
    name = district.mask(district == "", state).mask(metro != "", metro)
    level = np.select(
        [(district != "") | (metro != ""), state != ""], ["district", "state"], "nation"
    )
    names = name + "|" + _cells(upload, "iso_3166_2_code")
    regions = _places(upload, draft, pd.DataFrame({"level": level, "kind": "", "names": names}))
    dates, cells = parse_dates(upload.column("date"), upload.reading), upload.read().cells
    return pd.concat(
        pd.DataFrame(
            {
                "date": dates,
                "region": regions,
                "value": _per_cent(upload, cells[h]),
                "provider": "Google",
                "category": words(h)[0],
            }
        )
        for h in headers
    )


def _apple(upload: Upload, draft: Draft) -> pd.DataFrame:
    table = upload.read()
    upload.layout = Message("Apple's mobility report")
    is_country = _cells(upload, "geo_type").str.lower().str.startswith("country")
    countries = _cells(upload, "country").mask(is_country, _cells(upload, "region"))
    _own_country(upload, draft, countries, _cells(upload, "region"))
    form = _cells(upload, "geo_type").map(key)
    places = {
        "level": form.map({"countryregion": "nation", "subregion": "state"}).fillna("district"),
        "kind": form.where(form == "city", ""),
        "names": _cells(upload, "region") + "|" + _cells(upload, "alternative_name"),
    }
    regions = _places(upload, draft, pd.DataFrame(places))
    # Where a city and its province are one region here, the province's series is the right one.
    cities = (form == "city") & regions.isin(regions[form != "city"].dropna())
    upload.reading.leave_out(
        Message("Regions that overlap with others in the file"), regions.index[cities].to_numpy()
    )
    table.cells = table.cells.assign(**{"[region]": regions.mask(cities)})
    layouts.unpivot(upload, layouts.date_headers(upload), "date", "value")
    rows = {
        "date": parse_dates(upload.column("date"), upload.reading).array,
        "region": table.cells["[region]"].array,
        "value": (_per_cent(upload, upload.column("value")) - 1).array,
        "category": _cells(upload, "transportation_type").str.lower().replace("", "overall").array,
    }
    return pd.DataFrame(rows).assign(provider="Apple")
