"""Google's mobility reports as a part of a recipe."""

import pandas as pd

from covdash.data.meta import Source
from covdash.data.recipes.recipe import Files, Part, Tables


def google_mobility(file: str) -> Part:
    def build(files: Files, tables: Tables) -> Tables:
        raw = pd.read_csv(files[file], parse_dates=["date"])
        ids = tables["aliases"].drop_duplicates("alias").set_index("alias")["region"]
        raw["region"] = raw["iso_3166_2_code"].map(ids).fillna(raw["country_region_code"])
        long = raw.melt(["date", "region"], list(raw.filter(like="percent")), "category").dropna()
        long["category"] = long["category"].str.split("_").str[0]
        return {"mobility": long.assign(value=long["value"] / 100, provider="Google")}

    source = Source("Google", "COVID-19 Community Mobility Reports", ("mobility",))
    return Part(("mobility",), (file,), build, (source,))
