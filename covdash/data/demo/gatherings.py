"""What a panel of phones sees of the true contacts: people gather in groups of many sizes.

A year of pings would be hundreds of millions of rows. So the last day's gatherings are written out
as pings and imported like a user's file, and the earlier days' are counted directly.
"""

import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from covdash.data.contacts.pings import SLOT_SECONDS, read_pings
from covdash.data.demo.country import NATION_ID, Country, to_degrees
from covdash.data.demo.story import DAYS, Story
from covdash.progress import Progress, watching

PANEL_SHARE = 0.01
USUAL_INDEX = 150.0
_WEEKDAY_FACTORS = (0.92, 0.94, 0.96, 1.0, 1.13, 1.2, 0.85)
_CITY_FACTOR = 1.25
_USUAL_CONTACTS = 0.45  # observed, per device and day
_TAIL_SHAPE = 1.0  # of the negative binomial for the further contacts of a contact
_SIZES = np.arange(2, 26)


def true_index(country: Country, story: Story) -> np.ndarray:
    """Days x districts."""
    density = np.where(country.city, _CITY_FACTOR, 1)
    density /= np.average(density, weights=country.population)
    weekday = np.array(_WEEKDAY_FACTORS)[DAYS.day_of_week, None]
    return USUAL_INDEX * story.local_level * density * weekday


def _contacts_each(story: Story) -> np.ndarray:
    return _USUAL_CONTACTS * story.local_level**0.6


def national_index(country: Country, story: Story) -> np.ndarray:
    """By day. A district counts by its number of contacts."""
    weights = country.population * _contacts_each(story)
    return np.average(true_index(country, story), axis=1, weights=weights)


def published_index(rng: np.random.Generator, country: Country, story: Story) -> pd.DataFrame:
    """The layer ``contact_index``: the nation's series from another provider."""
    values = national_index(country, story) * rng.lognormal(0, 0.04, len(DAYS))
    return pd.DataFrame({"date": DAYS, "region": NATION_ID, "value": values.round(1)})


def gather(rng: np.random.Generator, country: Country, story: Story) -> np.ndarray:
    """Devices as days x districts x their number of contacts. Each joins one group at most."""
    panel = np.round(PANEL_SHARE * country.population)
    further = PANEL_SHARE * true_index(country, story)
    odds = further / (further + _TAIL_SHAPE)
    # The contacts made in groups of each size, of which one group holds size * (size - 1).
    contacts = panel * _contacts_each(story) * (1 - odds) ** _TAIL_SHAPE
    devices = np.zeros((*further.shape, _SIZES[-1]), np.int32)
    for size in _SIZES:
        devices[..., size - 1] = size * rng.poisson(contacts / (size * (size - 1)))
        contacts = contacts * odds * (size - 2 + _TAIL_SHAPE) / (size - 1)
    devices[..., 0] = np.maximum(0, panel - devices.sum(axis=2))
    return devices


def as_pings(rng: np.random.Generator, country: Country, devices: np.ndarray) -> pd.DataFrame:
    """One ping for each of the last day's ``devices`` (districts x contacts), at its gathering."""
    groups = devices // np.arange(1, devices.shape[1] + 1)
    district, contacts = np.divmod(
        np.repeat(np.arange(groups.size), groups.ravel()), groups.shape[1]
    )
    radii = shapely.maximum_inscribed_circle(country.shapes_km, 0.5)
    centres = shapely.get_coordinates(radii)[::2]
    centre = to_degrees(centres)
    reach = to_degrees(centres + 0.55 * shapely.length(radii)[:, None]) - centre
    place = centre[district] + abs(reach[district]) * rng.uniform(-1, 1, (len(district), 2))
    slot = rng.integers(86_400 // SLOT_SECONDS, size=len(district))
    group = np.repeat(np.arange(len(district)), contacts + 1)
    seconds = slot[group] * SLOT_SECONDS + rng.integers(SLOT_SECONDS, size=len(group))
    return pd.DataFrame(
        {
            "device": np.arange(len(group)),
            "time": DAYS[-1].to_datetime64() + seconds.astype("timedelta64[s]"),
            "latitude": place[group, 1],
            "longitude": place[group, 0],
        }
    )


def degrees(
    rng: np.random.Generator, country: Country, story: Story, tables: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    """The layer ``degrees``. ``tables`` holds the geography."""
    devices = gather(rng, country, story)
    with tempfile.TemporaryDirectory(prefix="covdash-demo-") as folder:
        file = Path(folder) / "pings.parquet"
        pings = as_pings(rng, country, devices[-1])
        pings.to_parquet(file, compression=None, use_dictionary=False)
        with watching(Progress()):  # The import's progress is not that of the whole demo.
            imported = read_pings(file, tables).degrees
    day, district, contacts = np.nonzero(devices[:-1])
    counted = {
        "date": DAYS[day],
        "region": pd.Index(country.ids)[district],
        "contacts": contacts.astype(np.int32),
        "devices": devices[day, district, contacts],
    }
    table = pd.concat([pd.DataFrame(counted), imported], ignore_index=True)
    return table.astype({"region": "category"})
