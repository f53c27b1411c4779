"""Invented place names."""

import numpy as np

NATION = "Averland"
CAPITAL = "Averon"
# From north to south, as the states are numbered.
STATES = (
    "Norvane", "Skarrow", "Eastmarch", "Westerlay", "Halden Vale", "Tessen",
    "Midmoor", "Orlenne", "Brevant", "Calvara", "Sudrey", "High Lorn",
)  # fmt: skip

_STEMS = (
    "Ald Amber Ansel Arn Asker Bal Bex Birren Bram Bren Cald Carn Cast Corl Cress Dal Darn Dorl "
    "Drem Dun Eld Ellen Emmer Esk Fal Fen Farn Frey Gal Garn Glim Grel Hal Harl Hess Holl Ister "
    "Iven Jarl Jessen Kel Kest Kirren Lan Lark Lenn Lor Lys Mal Marl Mer Mor Nar Ness Nor Oller "
    "Orm Oster Pell Perrin Quen Ram Renn Ros Rud Sal Sarn Sel Skel Stav Tal Tarn Tess Thal Torl "
    "Uller Val Varn Ves Vin Wen Wil Wyn Yar Zell"
)
_TOWN_ENDINGS = "burg bury ford gate stad ton minster bruck ington ava"
_PORT_ENDINGS = "haven mouth port wick sund"
_COUNTY_ENDINGS = "dale mark moor mere wold field holm land by stead fell brook heath rode ow au"


def district_names(rng: np.random.Generator, city: np.ndarray, coastal: np.ndarray) -> list[str]:
    """One name per district, no two alike. Only cities on the coast are named like ports."""
    stems = _STEMS.split()
    names: list[str] = []
    for is_city, on_coast in zip(city, coastal, strict=True):
        endings = (_PORT_ENDINGS if on_coast else _TOWN_ENDINGS) if is_city else _COUNTY_ENDINGS
        while True:
            stem, ending = str(rng.choice(stems)), str(rng.choice(endings.split()))
            if stem[-1] != ending[0] and stem + ending not in names:
                break
        names.append(stem + ending)
    return names
