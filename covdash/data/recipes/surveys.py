"""Contact surveys and Eurostat's household sizes as parts of a recipe."""

import pandas as pd

from covdash.data.meta import Source
from covdash.data.readers.matching import RegionMatcher
from covdash.data.readers.reading import Reading
from covdash.data.recipes.recipe import Files, Part, Tables
from covdash.data.surveys.diaries import as_baseline, as_waves, read_diaries
from covdash.data.surveys.sheets import read_sheets

_POLYMOD, _COMIX = "polymod.rda", "survey_belgium2020_comix.rds"
_HOUSEHOLDS, _YEAR = "eu_hh_sizes.zip", "2019"


def _diaries(name: str, files: Files, tables: Tables) -> pd.DataFrame:
    reading = Reading(name)
    return read_diaries(read_sheets([files[name]], reading), RegionMatcher.of(tables), reading)


def _polymod(files: Files, tables: Tables) -> Tables:
    return {"baseline_survey": as_baseline(_diaries(_POLYMOD, files, tables))}


def _comix(files: Files, tables: Tables) -> Tables:
    return {"survey": as_waves(_diaries(_COMIX, files, tables), Reading(_COMIX))}


def _households(files: Files, tables: Tables) -> Tables:
    raw = pd.read_csv(files[_HOUSEHOLDS], sep="\t", compression="gzip", index_col=0, dtype=str)
    regions = tables["regions"]
    nation = regions.loc[regions["level"] == "nation", "id"].item()
    cells = raw.rename(columns=str.strip).loc[raw.index.str.endswith(f",{nation}"), _YEAR]
    shares = cells.str.split().str[0].to_numpy(float)  # A flag may follow the number.
    sizes = cells.index.str.extract(r"(\d+)", expand=False).astype(int)
    return {"households": pd.DataFrame({"size": sizes, "share": shares / shares.sum()})}


POLYMOD = Part(
    ("baseline_survey",),
    (_POLYMOD,),
    _polymod,
    (Source("Mossong et al. 2008", "POLYMOD survey, via socialmixr", ("baseline_survey",)),),
)
COMIX = Part(
    ("survey",),
    (_COMIX,),
    _comix,
    (Source("Coletti et al.", "CoMix survey, via SOCRATES", ("survey",), "CC BY 4.0"),),
)
HOUSEHOLDS = Part(
    ("households",),
    (_HOUSEHOLDS,),
    _households,
    (Source("Eurostat", "Household sizes in 2019", ("households",)),),
)
