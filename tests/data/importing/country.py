"""A few German districts with the awkward features of all, and ways to look at an import."""

import pandas as pd
import shapely

from covdash.data import store
from covdash.data.dataset import Dataset
from covdash.data.importing import hierarchy
from covdash.data.meta import Meta
from covdash.data.quality import quality_report

# Key, name, kind and NUTS code. The populations are 100,000, 200,000 and so on.
DISTRICTS = [
    ("01001", "Flensburg", "city", "DEF01"),
    ("01003", "Lübeck", "city", "DEF03"),
    ("03159", "Göttingen", "county", "DE91C"),
    ("05754", "Gütersloh", "county", "DEA42"),
    ("09162", "München (Stadt)", "city", "DE212"),
    ("09184", "München (Landkreis)", "county", "DE21H"),
    ("11001", "Berlin Mitte", "city", ""),
    ("11002", "Berlin Friedrichshain-Kreuzberg", "city", ""),
    ("16053", "Jena", "city", "DEG03"),
    ("16056", "Eisenach", "city", "DEG0N"),
    ("16063", "Wartburgkreis", "county", "DEG0P"),
]
IDS = [district[0] for district in DISTRICTS]
SQUARES = [shapely.box(9 + i / 4, 50, 9.25 + i / 4, 50.25) for i in range(len(IDS))]
HEADER = "date,region,cases\n"


def small_germany():
    rows = pd.DataFrame(DISTRICTS, columns=["id", "name", "kind", "nuts"]).set_index("id")
    rows["population"] = [100_000 * (i + 1) for i in range(len(rows))]
    coded = rows[rows["nuts"] != ""]
    tables = {
        "regions": hierarchy.regions_table(hierarchy.with_german_levels(rows)),
        "aliases": pd.DataFrame({"alias": coded["nuts"].array, "region": coded.index}),
        "shapes": pd.DataFrame({"region": IDS, "geometry": shapely.to_wkb(SQUARES)}),
        "cases": pd.DataFrame(
            {"date": pd.date_range("2020-03-01", periods=len(IDS)), "region": IDS, "cases": 5}
        ),
    }
    return store.save(Dataset("small", Meta("Small"), tables)).name


def by_region(dataset, what="cases"):
    """The totals of the regions that have any."""
    totals = dataset.counts(what=what).sum()
    return totals[totals > 0].to_dict()


def rows_of(dataset, layer):
    """A layer's rows as a set of tuples, with dates as text."""
    table = dataset.table(layer)
    if "date" in table:
        table = table.assign(date=table["date"].dt.strftime("%Y-%m-%d"))
    rows = table.astype(object).where(table.notna(), None)
    return set(map(tuple, rows.round(9).to_numpy().tolist()))


def report(dataset):
    return "\n".join(str(finding.text) for finding in quality_report(dataset))
