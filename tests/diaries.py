"""Small contact surveys, made in memory."""

import numpy as np
import pandas as pd

from covdash.data.surveys.layout import as_layer
from tests.toy import grid_dataset


def survey(*kinds, wave=None, day="2020-03-16"):
    """Each kind is (how many people, their age, whom each met). A contact is (setting, age).

    Without a ``wave``, it is a baseline.
    """
    people, contacts = [], []
    for count, age, met in kinds:
        for _ in range(count):
            contacts += [(len(people), setting, years, years) for setting, years in met]
            people.append({"participant": len(people), "person": len(people), "age": age})
    columns = ["participant", "setting", "contact_age_min", "contact_age_max"]
    unknown = {"weekend": np.nan, "household_size": np.nan, "sex": None, "home": None}
    table = as_layer(
        pd.DataFrame(people).assign(**unknown), pd.DataFrame(contacts, columns=columns)
    )
    return table if wave is None else table.assign(wave=wave, date=pd.Timestamp(day))


def country(days=120, **tables):
    """Steady cases, so that R is 1. For every adult there are 1/3 children, all of one sex."""
    ages = {"region": "d0000", "age": ["0-17", "18+"], "sex": "female", "population": [1e3, 3e3]}
    return grid_dataset(np.full((days, 4), 200), **{"age_population": pd.DataFrame(ages), **tables})


def mobility(change, provider="Google", days=120, region="XX", category="transit"):
    dates = pd.date_range("2020-03-02", periods=days)
    columns = {"region": region, "value": change, "provider": provider, "category": category}
    return pd.DataFrame({"date": dates, **columns})
