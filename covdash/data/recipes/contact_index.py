"""Germany's contact index, as NET CHECK published it."""

import pandas as pd

from covdash.data.meta import Source
from covdash.data.recipes.recipe import Files, Part, Tables
from covdash.data.regions import Regions

_FILE = "cx_Germany.csv"


def _build(files: Files, tables: Tables) -> Tables:
    raw = pd.read_csv(files[_FILE], parse_dates=["day"]).dropna()
    nation = Regions(tables["regions"]).nation
    return {
        "contact_index": pd.DataFrame({"date": raw["day"], "region": nation, "value": raw["cx"]})
    }


CONTACT_INDEX = Part(
    ("contact_index",),
    (_FILE,),
    _build,
    (Source("NET CHECK", "Published contact index", ("contact_index",)),),
)
