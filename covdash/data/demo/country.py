"""The country: its districts and states, who lives there, and who commutes where."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import Transformer

from covdash.data.demo import borders, names

NATION_ID = "AV"
# Open sea in the North Atlantic, so that the map covers no real place.
CRS = "+proj=laea +lon_0=-24 +lat_0=48 +datum=WGS84 +units=m"
CITIES, COUNTIES = 64, 336
AGES = ("0-4", "5-14", "15-34", "35-59", "60-79", "80+")
SEXES = ("female", "male")

# The largest cities: kilometres east and north, and inhabitants.
_METROPOLES = (
    (40, 20, 2_140_000), (-104, 104, 1_180_000), (120, -215, 940_000), (150, 190, 720_000),
    (-120, -190, 610_000), (215, 30, 520_000), (-20, 265, 440_000), (-205, -10, 410_000),
)  # fmt: skip


@dataclass(frozen=True)
class Country:
    """Arrays with one entry per district, in the order of their ids."""

    ids: np.ndarray
    names: np.ndarray
    state: np.ndarray  # index into names.STATES
    city: np.ndarray
    population: np.ndarray
    shapes_km: np.ndarray

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def centres_km(self) -> np.ndarray:
        return shapely.get_coordinates(shapely.centroid(self.shapes_km))

    @cached_property
    def distances_km(self) -> np.ndarray:
        return np.linalg.norm(self.centres_km[:, None] - self.centres_km, axis=2)

    @cached_property
    def adjacent(self) -> np.ndarray:
        return _adjacency(self.shapes_km)

    def nearest(self, east_km: float, north_km: float, *, city: bool) -> int:
        """The city, or the county, closest to a point."""
        distance = np.hypot(*(self.centres_km - (east_km, north_km)).T)
        return int(np.where(self.city == city, distance, np.inf).argmin())

    def field(self, rng: np.random.Generator, length_km: float, count: int) -> np.ndarray:
        """``count`` standard normal fields with the correlation exp(-distance / length)."""
        factor = np.linalg.cholesky(np.exp(-self.distances_km / length_km))
        fields = rng.standard_normal((count, len(self))) @ factor.T
        return fields - fields.mean(axis=1, keepdims=True)


def state_id(index: int) -> str:
    return str(21 + index)


def to_degrees(points_km: np.ndarray) -> np.ndarray:
    """Longitude and latitude, to about a metre."""
    transformer = Transformer.from_crs(CRS, 4326, always_xy=True)
    return np.column_stack(transformer.transform(*(1000 * points_km.T))).round(5)


def make_country(rng: np.random.Generator) -> Country:
    land = borders.draw_land(rng)
    # Islets get no seat of their own, so that every district has a neighbour.
    parts = shapely.get_parts(land)
    settled = shapely.multipolygons(parts[shapely.area(parts) > 1500]).buffer(-5)
    cities, city_population = _found_cities(rng, settled)
    radii_km = 3.2 + 9 * np.sqrt(city_population / 1e6)

    sites = borders.scatter(rng, settled, 5000)
    to_city = np.linalg.norm(sites[:, None] - cities, axis=2)
    rural = (to_city > radii_km + 4).all(axis=1)
    room = _crowding(sites, cities, city_population) ** -0.22 * rng.uniform(0.8, 1.2, len(sites))
    seats = borders.spaced(sites[rural], room[rural], COUNTIES)
    shapes = borders.draw_districts(rng, land, seats, cities, radii_km)

    people = shapely.area(shapes[CITIES:]) ** 0.6 * _crowding(seats, cities, city_population) ** 0.6
    people *= rng.lognormal(0, 0.28, COUNTIES)
    population = np.append(city_population, 118_000 * people / people.mean()).astype(np.int64)
    city = np.arange(len(shapes)) < CITIES
    called = np.array(names.district_names(rng, city, shapely.dwithin(shapes, land.boundary, 4)))
    called[0] = names.CAPITAL
    state = _group_into_states(shapes)

    order = np.lexsort((called, ~city, state))
    state = state[order]
    number = np.arange(len(state)) - np.searchsorted(state, state) + 1
    ids = np.array([f"{state_id(s)}{n:03}" for s, n in zip(state, number, strict=True)])
    return Country(ids, called[order], state, city[order], population[order], shapes[order])


def _found_cities(
    rng: np.random.Generator, land: shapely.Geometry
) -> tuple[np.ndarray, np.ndarray]:
    """Sites and sizes. Smaller cities follow the rank-size rule and gather near the large ones."""
    large = np.array(_METROPOLES, float)
    sites = list(large[:, :2])
    candidates = borders.scatter(rng, land, 3000)
    appeal = _crowding(candidates, large[:, :2], large[:, 2])
    for site in rng.choice(candidates, 1000, p=appeal / appeal.sum()):
        if len(sites) < CITIES and np.hypot(*(site - np.array(sites)).T).min() > 30:
            sites.append(site)
    smaller = 2.4e6 * np.arange(len(large) + 1, CITIES + 1) ** -0.86
    return np.array(sites), np.append(large[:, 2], smaller) * rng.uniform(0.97, 1.03, CITIES)


def _crowding(points: np.ndarray, cities: np.ndarray, population: np.ndarray) -> np.ndarray:
    """1 in the remote countryside, and more within reach of cities."""
    distance = np.linalg.norm(points[:, None] - cities, axis=2)
    return 1 + np.exp(-distance / 35) @ population / 120_000


def _adjacency(shapes: np.ndarray) -> np.ndarray:
    """Which shapes share a corner."""
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    corner = points @ [1, 1j]
    order = np.argsort(corner, kind="stable")
    corner, owner = corner[order], owner[order]
    adjacent = np.zeros((len(shapes), len(shapes)), bool)
    for gap in (1, 2, 3):
        same = corner[gap:] == corner[:-gap]
        adjacent[owner[gap:][same], owner[:-gap][same]] = True
    np.fill_diagonal(adjacent, False)
    return adjacent | adjacent.T


def _group_into_states(shapes: np.ndarray) -> np.ndarray:
    """Grow each state from its seat over land, so that it is in one piece but for islands."""
    seats = np.array([
        (-40, 255), (150, 200), (215, 40), (-135, 150), (20, 130), (-190, -10),
        (35, 5), (-70, -80), (110, -110), (-150, -220), (190, -230), (10, -240),
    ])  # fmt: skip
    centres = shapely.get_coordinates(shapely.centroid(shapes))
    direct = np.linalg.norm(centres[:, None] - centres, axis=2)
    step = np.where(_adjacency(shapes), direct, 20 * direct)
    travel = step[np.linalg.norm(seats[:, None] - centres, axis=2).argmin(axis=1)]
    for _ in range(10):
        travel = (travel[:, :, None] + step).min(axis=1)
    return travel.argmin(axis=0)


def age_population(rng: np.random.Generator, country: Country) -> np.ndarray:
    """Inhabitants by district, age group and sex. Cities are younger."""
    ages = np.array([0.05, 0.10, 0.235, 0.345, 0.21, 0.06])
    female = np.array([0.487, 0.487, 0.485, 0.498, 0.525, 0.62])
    youth = 0.16 * country.city + 0.06 * country.field(rng, 120, 1)[0]
    shares = ages * np.exp(np.outer(youth, [0.4, 0, 1, 0, -0.8, -0.8]))
    shares = shares[:, :, None] * np.column_stack([female, 1 - female])
    shares = shares.reshape(len(country), -1) / shares.sum(axis=(1, 2))[:, None]
    return rng.multinomial(country.population, shares).reshape(len(country), len(AGES), 2)


def commuters(rng: np.random.Generator, country: Country) -> np.ndarray:
    """Workers by home (row) and workplace (column): a gravity model, with trains between cities."""
    distance = country.distances_km
    jobs = country.population * np.where(country.city, 3.0, 1.0)
    by_train = 0.004 * np.outer(country.city, country.city) * np.exp(-distance / 160)
    pull = jobs * (np.exp(-distance / 16) + 1e-3 * np.exp(-distance / 90) + by_train)
    pull *= rng.lognormal(0, 0.5, pull.shape)
    np.fill_diagonal(pull, 0)
    total = pull.sum(axis=1)
    leaving = 0.08 + 0.42 * total / (total + 0.6 * jobs)
    shares = pull * (leaving / total)[:, None] + np.diag(1 - leaving)
    return rng.poisson(0.42 * country.population[:, None] * shares)


def commuting_zones(country: Country, flows: np.ndarray) -> np.ndarray:
    """The centre of each district's zone: where over 9% of its workers go, if that is larger."""
    shares = flows / flows.sum(axis=1, keepdims=True)
    shares = shares * (country.population > country.population[:, None])
    centre = np.where(shares.max(axis=1) > 0.09, shares.argmax(axis=1), np.arange(len(country)))
    while (centre != centre[centre]).any():
        centre = centre[centre]
    return centre
