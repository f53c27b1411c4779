"""How diaries are kept in a dataset, and the population that they are to stand for."""

import numpy as np
import pandas as pd

from covdash.data.readers.strata import age_range

SETTINGS = ("home", "work", "school", "transport", "leisure", "other")
OLDEST = 100
YEARS = np.arange(OLDEST + 1)
CONTACT_COLUMNS = ["setting", "contact_age_min", "contact_age_max"]
# Roughly the share of a birth year that is still alive. It shapes wide age groups such as "65+".
SURVIVING = np.exp(-((YEARS / 87) ** 9))


def as_layer(people: pd.DataFrame, contacts: pd.DataFrame) -> pd.DataFrame:
    """Join both by ``participant``. Like contacts share a row, and a diary with none has one."""
    alike = contacts.groupby(["participant", *CONTACT_COLUMNS], dropna=False).size()
    table = people.merge(alike.reset_index(name="contacts"), how="left", on="participant")
    table["contacts"] = table["contacts"].fillna(0)
    numbers = ["weekend", "age", "household_size", "contact_age_min", "contact_age_max"]
    return table.astype(
        {
            **dict.fromkeys(["participant", "person", "contacts"], "int32"),
            **dict.fromkeys(numbers, "float32"),
            **dict.fromkeys(["sex", "home", "setting"], "str"),
        }
    )


def by_year_of_age(age_population: pd.DataFrame) -> pd.DataFrame:
    """The whole country's inhabitants as ``YEARS`` x sex, with each age group spread out."""
    groups = age_population.pivot_table("population", "age", "sex", "sum", fill_value=0)
    people = np.zeros((len(YEARS), groups.shape[1]))
    for label, counts in groups.iterrows():
        if span := age_range(str(label)):
            shape = SURVIVING * ((min(span[0], OLDEST) <= YEARS) & (span[1] >= YEARS))
            people += np.outer(shape / shape.sum(), counts)
    return pd.DataFrame(people, YEARS, list(groups.columns))
