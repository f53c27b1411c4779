"""Germany's interventions."""

import pandas as pd

from covdash.data.recipes.recipe import Files, Tables

CALENDAR_FILE = "ZPID_lockdown_measures_4.0.csv"

_DEFAULT = {
    "2020-03-17": "Schools and shops close",
    "2020-03-23": "Contact ban",
    "2020-04-20": "Shops reopen",
    "2020-05-06": "Wider easing",
    "2020-06-15": "Borders reopen",
    "2020-08-08": "Tests for travellers",
    "2020-10-14": "Hot-spot rules",
    "2020-11-02": "Partial lockdown",
}
_LATER = {
    "2020-12-16": "Schools and shops close",
    "2021-03-08": "Shops reopen",
    "2021-04-24": "Federal emergency brake",
    "2021-07-01": "Emergency brake expires",
    "2021-08-23": "Proof of vaccination or test indoors",
    "2021-11-24": "Proof of vaccination or test at work",
    "2022-04-03": "Most measures end",
    "2023-04-08": "Last measures end",
}
# The dates that Schüler et al. (2021) name.
_PAPER = {
    "2020-03-17": "Schools and shops close",
    "2020-03-23": "Contact ban",
    "2020-04-02": "Early April",
    "2020-04-20": "Shops reopen",
}
_LOCAL = [("2020-04-06", "Masks required", "16053")]

# ZPID grades each measure from 0 (none) to 2 (full): the names of a step up and of a step down.
_CHANGES = {
    "church": ("Worship restricted", "Rules on worship eased"),
    "daycare": ("Day care restricted", "Day care reopens"),
    "demo": ("Assemblies restricted", "Rules on assemblies eased"),
    "dist": ("Distancing required", "Distancing eased"),
    "ess_shps": ("Essential shops restricted", "Rules on essential shops eased"),
    "gastr": ("Restaurants restricted", "Restaurants reopen"),
    "hcut": ("Hairdressers restricted", "Rules on hairdressers eased"),
    "leavehome": ("Stay-at-home order", "Stay-at-home order lifted"),
    "morefriends": ("Group meetings restricted", "Rules on group meetings eased"),
    "msk": ("Mask rules tightened", "Mask rules eased"),
    "onefriend": ("Meeting anyone banned", "Meeting one person allowed"),
    "plygrnd": ("Playgrounds restricted", "Rules on playgrounds eased"),
    "school": ("Schools restricted", "Schools reopen fully"),
    "shppng": ("Shops restricted", "Rules on shops eased"),
    "trvl": ("Travel restricted", "Travel rules eased"),
    "zoo": ("Zoos restricted", "Rules on zoos eased"),
}


def build_measures(files: Files, tables: Tables) -> Tables:
    regions = tables["regions"]
    states = regions[regions["level"] == "state"].set_index("name")["id"]
    grades = pd.read_csv(files[CALENDAR_FILE], index_col=["state", "Measure"])
    steps = grades.drop(columns="stateID").T.diff().iloc[1:].unstack()
    rows = [
        *((day, name, None, "default") for day, name in _DEFAULT.items()),
        *((day, name, None, "paper") for day, name in _PAPER.items()),
        *((*measure, "calendar") for measure in _LOCAL),
        *(
            (day, _CHANGES[measure][step < 0], states[state], "calendar")
            for (state, measure, day), step in steps[steps != 0].items()
        ),
    ]
    table = pd.DataFrame(rows, columns=["date", "name", "region", "group"])
    return {"measures": table.assign(date=pd.to_datetime(table["date"]))}


def build_all_measures(files: Files, tables: Tables) -> Tables:
    """Those of 2020, and the nationwide ones of the years after."""
    later = pd.DataFrame({"date": pd.to_datetime(list(_LATER)), "name": _LATER.values()})
    both = [build_measures(files, tables)["measures"], later.assign(group="default")]
    return {"measures": pd.concat(both, ignore_index=True)}
