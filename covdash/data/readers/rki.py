"""The Robert Koch Institute's case file."""

from pathlib import Path

import pandas as pd


def read_rki(path: Path) -> pd.DataFrame:
    texts = ["IdLandkreis", "Altersgruppe", "Geschlecht", "Meldedatum", "Refdatum"]
    numbers = [
        "AnzahlFall",
        "AnzahlTodesfall",
        "NeuerFall",
        "NeuerTodesfall",
        "IstErkrankungsbeginn",
    ]
    raw = pd.read_csv(path, usecols=texts + numbers, dtype=dict.fromkeys(texts, "category"))
    ages = {
        a: a.replace("A0", "").replace("A", "")
        for a in raw["Altersgruppe"].cat.categories
        if a[0] == "A"
    }
    table = pd.DataFrame(
        {
            "date": pd.to_datetime(raw["Meldedatum"].astype(str)),
            "region": raw["IdLandkreis"].astype(str).str.zfill(5).astype("category"),
            "onset": pd.to_datetime(raw["Refdatum"].astype(str)).where(
                raw["IstErkrankungsbeginn"] == 1
            ),
            "age": raw["Altersgruppe"].map(ages).astype("category"),
            "sex": raw["Geschlecht"].map({"M": "male", "W": "female"}).astype("category"),
            "cases": raw["AnzahlFall"].where(raw["NeuerFall"] >= 0, 0),
            "deaths": raw["AnzahlTodesfall"].where(raw["NeuerTodesfall"] >= 0, 0),
            "new": raw["AnzahlFall"].where(raw["NeuerFall"] == 1, 0),
        }
    )
    table = table[(table["cases"] != 0) | (table["deaths"] != 0)]
    keys = ["date", "region", "onset", "age", "sex"]
    return table.groupby(keys, dropna=False).sum().astype("int32").reset_index()
