"""The map: a coast, counties that share winding borders, and small cities among them.

Everything is drawn with straight lines first. One smooth distortion of the whole plane then bends
them, so neighbours keep exactly the same border.
"""

import numpy as np
import shapely

# Outlines in kilometres east and north of the country's centre.
_MAINLAND = (
    (-40, 345), (5, 372), (38, 335), (30, 280), (62, 238), (120, 262), (178, 250), (232, 205),
    (226, 140), (268, 85), (285, 10), (240, -48), (178, -62), (196, -122), (252, -170),
    (262, -245), (205, -305), (128, -296), (70, -338), (-10, -322), (-62, -268), (-128, -292),
    (-205, -322), (-262, -285), (-228, -222), (-176, -170), (-186, -104), (-250, -70), (-288, -5),
    (-256, 52), (-186, 62), (-128, 92), (-182, 128), (-214, 186), (-172, 236), (-104, 232),
    (-72, 280),
)  # fmt: skip
# Centre, and the two radii.
_ISLANDS = (
    (160, 325, 52, 27), (-272, -160, 26, 40), (-138, 282, 17, 9), (-252, 128, 8, 15),
    (248, -104, 13, 8),
)  # fmt: skip
_STEP_KM = 2.0


def draw_land(rng: np.random.Generator) -> shapely.Geometry:
    angles = np.linspace(0, 2 * np.pi, 7, endpoint=False)
    outlines = [np.array(_MAINLAND, float)] + [
        np.column_stack([east + wide * np.cos(angles), north + high * np.sin(angles)])
        for east, north, wide, high in _ISLANDS
    ]
    rough = [shapely.Polygon(_roughen(rng, outline)) for outline in outlines]
    land = shapely.union_all(shapely.make_valid(rough, method="structure"))
    # Closing and opening removes inlets and spits too thin to survive the bending.
    return land.buffer(1.2, quad_segs=2).buffer(-2.4, quad_segs=2).buffer(1.2, quad_segs=2)


def _roughen(rng: np.random.Generator, ring: np.ndarray) -> np.ndarray:
    """Midpoint displacement, down to edges of a few kilometres."""
    while True:
        edges = np.roll(ring, -1, axis=0) - ring
        if np.hypot(*edges.T).mean() < 6:
            return ring
        sideways = edges[:, ::-1] * [1, -1] * rng.uniform(-0.24, 0.24, (len(ring), 1))
        ring = np.stack([ring, ring + edges / 2 + sideways], axis=1).reshape(-1, 2)


def scatter(rng: np.random.Generator, area: shapely.Geometry, count: int) -> np.ndarray:
    """Points spread uniformly over an area."""
    west, south, east, north = area.bounds
    enough = int(2 * count * area.envelope.area / area.area) + 50
    points = rng.uniform((west, south), (east, north), (enough, 2))
    return points[shapely.contains_xy(area, *points.T)][:count]


def spaced(candidates: np.ndarray, room: np.ndarray, count: int) -> np.ndarray:
    """Pick ``count`` candidates, each as far from the earlier ones as can be, in units of room."""
    chosen, free = [0], np.full(len(candidates), np.inf)
    while len(chosen) < count:
        free = np.minimum(free, np.hypot(*(candidates - candidates[chosen[-1]]).T) / room)
        chosen.append(int(free.argmax()))
    return candidates[chosen]


def draw_districts(
    rng: np.random.Generator,
    land: shapely.Geometry,
    seats: np.ndarray,
    cities: np.ndarray,
    radii_km: np.ndarray,
) -> np.ndarray:
    """Shapes of the cities, then of the counties around ``seats``. They tile the land."""
    angles = np.linspace(0, 2 * np.pi, 9, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    reach = radii_km[:, None, None] * rng.uniform(0.75, 1.25, (len(cities), len(angles), 1))
    towns = shapely.polygons(cities[:, None] + reach * circle)
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(seats), extend_to=land, ordered=True)
    )
    lines = shapely.union_all([land.boundary, *shapely.boundary([*towns, *cells])])
    faces = shapely.get_parts(shapely.polygonize([shapely.segmentize(lines, _STEP_KM)]))
    inside = shapely.get_coordinates(shapely.point_on_surface(faces))
    on_land = shapely.contains_xy(land, *inside.T)
    faces, inside = faces[on_land], inside[on_land]

    owner = len(cities) + np.linalg.norm(inside[:, None] - seats, axis=2).argmin(axis=1)
    face, town = shapely.STRtree(towns).query(shapely.points(inside), "within")
    owner[face] = town
    merged = [shapely.coverage_union_all(faces[owner == i]) for i in range(owner.max() + 1)]
    return _bend(rng, _join_scraps(np.array(merged)))


def _join_scraps(shapes: np.ndarray) -> np.ndarray:
    """Give each piece cut off by a bay or a city to the neighbour with the longest border."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    areas = shapely.area(parts)
    main = np.array([areas[i] == areas[owner == owner[i]].max() for i in range(len(parts))])
    tree = shapely.STRtree(parts)
    for scrap in np.flatnonzero(~main):
        around = tree.query(parts[scrap], "touches")
        touching = around[main[around]].tolist() or around[areas[around] > areas[scrap]].tolist()
        if touching:
            shared = shapely.length(shapely.intersection(parts[scrap], parts[touching]))
            owner[scrap] = owner[touching[shared.argmax()]]
    return np.array([shapely.coverage_union_all(parts[owner == i]) for i in range(len(shapes))])


def _bend(rng: np.random.Generator, shapes: np.ndarray) -> np.ndarray:
    """Apply many gentle shear waves. Each is one-to-one, so borders never cross."""
    points, position = np.unique(shapely.get_coordinates(shapes) @ [1, 1j], return_inverse=True)
    for wavelength in np.geomspace(7, 90, 44):
        direction = np.exp(1j * rng.uniform(0, np.pi))
        phase = 2 * np.pi * ((points / direction).real / wavelength + rng.random())
        points = points + 1j * direction * 0.052 * wavelength**0.75 * np.sin(phase)
    return shapely.set_coordinates(shapes, np.column_stack([points.real, points.imag])[position])
