"""Germany's 412 reporting units in 401 districts and 16 states, with their names and shapes."""

import json

import pandas as pd
import shapely

from covdash.data.readers.german_keys import BERLIN, STATES
from covdash.data.recipes.recipe import Files, Tables

UNITS_FILE = "RKI_Corona_Landkreise.csv"
SHAPES_FILE = "germany_county_shapes.json"
KEYS_FILE = "Kreise-reference.csv"

_OTHER_SPELLINGS = {
    "Deutschland": "DE",
    "DEU": "DE",
    "Munich": "09162",
    "Cologne": "05315",
    "Nuremberg": "09564",
    "Hanover": "03241",
    # Districts that were merged before 2020, by their former keys and names.
    "03152": "03159",
    "03156": "03159",
    "LK Osterode am Harz": "03159",
    "05313": "05334",
    "05354": "05334",
    "LK Aachen": "05334",
    "SK Aachen": "05334",
    "LK Soltau-Fallingbostel": "03358",
}


def build_geography(files: Files, tables: Tables) -> Tables:
    units = pd.read_csv(files[UNITS_FILE], dtype=str).sort_values("RS")
    features = json.loads(files[SHAPES_FILE].read_bytes())["features"]
    spellings = pd.DataFrame([feature["properties"] for feature in features])
    outlines = [shapely.geometry.shape(feature["geometry"]) for feature in features]
    shapes = pd.DataFrame({"region": spellings["RKI_ID"], "geometry": shapely.to_wkb(outlines)})
    return {
        "regions": _regions(units),
        "aliases": _aliases(units, spellings, nuts_codes(files)),
        "shapes": shapes.sort_values("region", ignore_index=True),
    }


def nuts_codes(files: Files) -> pd.Series:
    """The district of each NUTS-3 code."""
    keys = pd.read_csv(files[KEYS_FILE], dtype=str)
    return keys[keys["GF"] == "4"].set_index("NUTS")["AGS"]


def _regions(raw: pd.DataFrame) -> pd.DataFrame:
    is_borough = raw["RS"].str.startswith("11")
    is_city = raw["BEZ"].isin(["Kreisfreie Stadt", "Stadtkreis"]) | is_borough
    name = raw["GEN"].replace({"Oldenburg (Oldb)": "Oldenburg"})
    suffix = is_city.map({True: " (Stadt)", False: " (Landkreis)"})
    units = pd.DataFrame(
        {
            "level": "unit",
            "id": raw["RS"],
            "name": name.mask(name.duplicated(keep=False), name + suffix),
            "parent": raw["RS"].mask(is_borough, BERLIN),
            "population": raw["EWZ"].astype(float),
            "kind": is_city.map({True: "city", False: "county"}),
        }
    )
    districts = units.assign(id=units["parent"], name=units["name"].mask(is_borough, "Berlin"))
    districts = _merged(districts.assign(level="district", parent=raw["RS"].str[:2]))
    states = units.assign(level="state", id=raw["RS"].str[:2], name=raw["BL"], parent="DE")
    nation = units.assign(level="nation", id="DE", name="Germany", parent=None)
    above = [_merged(table.drop(columns="kind")) for table in (states, nation)]
    return pd.concat([units, districts, *above], ignore_index=True).astype({"parent": "str"})


def _merged(parts: pd.DataFrame) -> pd.DataFrame:
    population = parts.groupby("id")["population"].transform("sum")
    return parts.assign(population=population).drop_duplicates("id")


def _aliases(units: pd.DataFrame, spellings: pd.DataFrame, nuts: pd.Series) -> pd.DataFrame:
    pairs = [
        *zip(units["county"], units["RS"], strict=True),
        *zip(units["BEZ"] + " " + units["GEN"], units["RS"], strict=True),
        *zip(spellings["RKI_NameDE"], spellings["RKI_ID"], strict=True),
        *zip(spellings["RKI_NameEN"], spellings["RKI_ID"], strict=True),
        *nuts.items(),
        *((alias, key) for key, names in STATES.items() for alias in names[1:]),
        *_OTHER_SPELLINGS.items(),
    ]
    return pd.DataFrame(pairs, columns=["alias", "region"]).drop_duplicates(ignore_index=True)
