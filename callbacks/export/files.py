"""A panel's map, chart or table as a file of some kind."""

from typing import Any

from covdash.callbacks.export import series
from covdash.callbacks.export.order import File, Order
from covdash.errors import InputError
from covdash.figures import suppression, theme
from covdash.figures.files import geodata, sheets
from covdash.figures.maps import MapData
from covdash.figures.table import Table
from covdash.i18n import current_language, tr
from covdash.ui import painting
from covdash.ui.content import Content

PICTURES = ("png", "svg", "pdf", "gif")
GEODATA = ("geojson", "gpkg")
SPREADSHEETS = ("xlsx", "csv")
_PREVIEW_PIXELS = 900
_PREVIEW_FRAME_PIXELS = 520


def map_file(order: Order, kind: str, *, preview: bool = False) -> File:
    shown = order.content.map
    if shown is None:
        raise InputError("There is no map to save. {reason}", reason=order.content.headline)
    words = [order.shown_panel.id, shown.day]
    if kind in PICTURES:
        words.append(order.series != "none" and f"by-{order.series}")
        return order.file(words, kind, _picture(order, shown, kind, preview))
    if order.series != "none":
        raise InputError("A series of maps saves as a picture: PNG, SVG, PDF or GIF.")
    data = suppression.suppress_map(shown, order.least)
    if kind in SPREADSHEETS:
        table = geodata.map_table(order.dataset, data)
        return order.file(words, kind, _spreadsheet(order, table, kind, [data.title, data.subtitle]))
    write = geodata.geojson_bytes if kind == "geojson" else geodata.geopackage_bytes
    return order.file(words, kind, write(data, order.record()))


def tables_of(content: Content) -> list[Table]:
    return [item for item in (content.table, *content.details) if isinstance(item, Table)]


def chosen_table(order: Order) -> Table:
    tables = tables_of(order.content)
    if not tables:
        raise InputError("There is no table to save. {reason}", reason=order.content.headline)
    table = tables[int(order.choice("export-table", map(str, range(len(tables)))))]
    return suppression.suppress_table(table, order.least)


def table_file(order: Order, kind: str) -> File:
    table = chosen_table(order)
    content = _spreadsheet(order, table, kind, [table.title or str(order.shown_panel.title)])
    return order.file([order.shown_panel.id, table.title], kind, content)


def chart_to_draw(order: Order) -> dict[str, Any]:
    """The Plotly figure for the browser to draw, at the size of its place on the sheet."""
    mount = _mount(order)
    chart = painting.parts(order.ctx, order.panel, Content("", chart=order.content.chart))["chart"]
    layout = chart["layout"]
    drawn = {shape.get("x0") for shape in layout["shapes"]} if layout["meta"].get("npi") else ()
    numbers = [
        {
            "x": day, "y": 1, "yref": "paper", "yanchor": "bottom", "text": str(number),
            "showarrow": False, "font": {"color": theme.INK},
        }
        for number, day, _ in numbered_measures(order)
        if day in drawn
    ]  # fmt: skip
    return {
        "data": suppression.suppress_traces(chart["data"], order.least),
        "layout": layout | {"annotations": [*layout["annotations"], *numbers]},
        **mount.chart_pixels(),
    }


def chart_file(order: Order, kind: str, drawing: bytes) -> File:
    """The browser's ``drawing`` of the chart, under a heading and above the small print."""
    return order.file([order.panel.id], kind, _mount(order).save(kind, drawing))


def numbered_measures(order: Order) -> list[tuple[int, str, str]]:
    """The NPI dates in force, each with its number in the page's list, its day and its words."""
    ctx = order.ctx
    return [
        (n, str(m.date), f"({n}) " + f"{tr('{day:short}', day=m.date)} {ctx.measure_name(m)}".strip())
        for n, m in enumerate(order.view.measures, start=1)
        if ctx.in_force(m)
    ]


def measures_key(order: Order) -> list[str]:
    entries = [words for _, _, words in numbered_measures(order)]
    return [tr("NPI dates: {dates}.", dates="; ".join(entries))] if entries else []


def _mount(order: Order) -> Any:
    from covdash.figures.printing.mount import Mount

    content = order.content
    if content.chart is None:
        raise InputError("There is no chart to save. {reason}", reason=content.headline)
    key = measures_key(order) if content.chart.layout["meta"].get("npi") else []
    # A computed sentence may quote a small count.
    subtitle = tr("Selection: {place}", place=order.ctx.place) if order.notes else content.headline
    return Mount(str(order.panel.title), subtitle, order.record(), order.size, key + order.notes)


def _picture(order: Order, shown: MapData, kind: str, preview: bool) -> bytes:
    from covdash.figures.printing.poster import Poster, when

    order.dataset.require("shapes")
    animated = kind == "gif"
    if order.series == "none" and not animated:
        run = series.Series([shown], [], when(shown))
    elif shown.day is None:
        raise InputError("This map does not change with the date, so it has no series.")
    elif order.series == "period":
        run = series.by_period(order, shown)
    else:
        run = series.by_week(order, shown, animated=animated)
    poster = Poster(
        [suppression.suppress_map(data, order.least) for data in run.maps],
        order.record(),
        order.view.regions,
        order.extent,
        order.size,
        run.captions,
        run.subtitle,
        order.notes if shown.counts is not None else [],
    )
    pixels = _PREVIEW_FRAME_PIXELS if animated else _PREVIEW_PIXELS
    return poster.save(kind, pixels if preview else None)


def _spreadsheet(order: Order, table: Table, kind: str, titles: list[str]) -> bytes:
    frame, formats = sheets.spreadsheet(table)
    record = order.record()
    about = [*filter(None, titles), *order.notes, *record.lines()]
    if kind == "xlsx":
        return sheets.xlsx_bytes(frame, formats, about, record.to_json())
    dialect: Any = order.choice("export-csv", dict.fromkeys([current_language(), *sheets.DIALECTS]))
    return sheets.csv_bytes(frame, dialect, about)
