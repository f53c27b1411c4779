"""A briefing on exactly two A4 pages: the situation, then the models and the caveats."""

import io
from functools import cache
from typing import Any
from xml.sax.saxutils import escape

from matplotlib import font_manager
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, Image, KeepInFrame, Paragraph, Spacer, Table

from covdash import __version__
from covdash.figures import theme
from covdash.figures.printing.briefing import CURVE_SIZE, MAP_SIZE, Briefing, Picture
from covdash.figures.printing.sheet import DRAWING, FALLBACK_FONT, Size, font_family
from covdash.i18n import current_language, tr

_MARGIN, _GAP = 40, 16
_WIDTH, _HEIGHT = A4[0] - 2 * _MARGIN, A4[1] - 2 * _MARGIN - 14
_FLUSH = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
_TOP = ("VALIGN", (0, 0), (-1, -1), "TOP")


def to_pdf(briefing: Briefing) -> bytes:
    with DRAWING:
        return _Pages(briefing).write()


@cache
def _register(family: str) -> tuple[str, str]:
    for weight in ("normal", "bold"):
        file = font_manager.findfont(font_manager.FontProperties(family=[family], weight=weight))
        pdfmetrics.registerFont(TTFont(f"{family} {weight}", str(file)))
    return f"{family} normal", f"{family} bold"


def _unbroken(label: str) -> str:
    return label.replace(" 7 ", " 7\u00a0")


class _Pages:
    def __init__(self, briefing: Briefing) -> None:
        self.briefing = briefing
        self.regular, self.bold = _register(font_family())
        findings = ("".join([f.value, *f.sentences]) for f in briefing.findings)
        letters = "".join([briefing.place, *findings, *(row[0] for row in briefing.comparison)])
        if not set(map(ord, letters)) <= set(pdfmetrics.getFont(self.regular).face.charToGlyph):
            self.regular, self.bold = _register(FALLBACK_FONT)

    def write(self) -> bytes:
        briefing, file = self.briefing, io.BytesIO()
        canvas = Canvas(file, A4, lang=current_language(), initialFontName=self.regular)
        canvas.setTitle(briefing.title)
        canvas.setAuthor("")
        canvas.setCreator(f"covdash {__version__}")
        canvas.setSubject(briefing.record.to_json())
        for number, story in enumerate([self._situation(), self._models()], start=1):
            # A page that long names or many warnings overfill shrinks a little.
            page = KeepInFrame(_WIDTH, _HEIGHT, story, mode="shrink", fakeWidth=False)
            _, height = page.wrapOn(canvas, _WIDTH, _HEIGHT)
            page.drawOn(canvas, _MARGIN, A4[1] - _MARGIN - height)
            self._foot(canvas, number)
            canvas.showPage()
        canvas.save()
        return file.getvalue()

    def _text(
        self,
        text: str,
        size: float = 9.5,
        *,
        bold: bool = False,
        colour: str = theme.INK,
        **look: Any,
    ) -> Paragraph:
        name = self.bold if bold else self.regular
        style = ParagraphStyle(
            "", fontName=name, fontSize=size, leading=size * 1.3, textColor=colour, **look
        )
        return Paragraph(escape(text), style)

    def _title(self, text: str, before: float = 0) -> Paragraph:
        return self._text(text, 11, bold=True, spaceBefore=before, spaceAfter=5)

    def _picture(self, picture: Picture, size: Size) -> list[Flowable]:
        image = Image(io.BytesIO(picture.png), size.width, size.height, hAlign="LEFT")
        caption = self._text(picture.caption, 8, colour=theme.MUTED, spaceBefore=3)
        return [self._title(picture.title), image, caption]

    def _head(self) -> Flowable:
        briefing = self.briefing
        kind = self._text(
            f"{briefing.kind} · {briefing.dateline}", 10, bold=True, colour=theme.ACCENT
        )
        style = [*_FLUSH, ("VALIGN", (0, 0), (-1, -1), "MIDDLE")]
        warning = self._text(briefing.record.simulated, 9, bold=True, colour="white", alignment=1)
        if briefing.record.simulated:
            style.append(("BACKGROUND", (1, 0), (1, 0), theme.WORSE))
        return Table([[kind, warning]], [_WIDTH - 95, 95], [18], style=style)

    def _situation(self) -> list[Flowable]:
        briefing = self.briefing
        tiles = [
            [self._text(figure, 16, bold=True), self._text(_unbroken(label), 8, colour=theme.MUTED)]
            for label, figure in briefing.figures
        ]
        look = [
            _TOP,
            ("BACKGROUND", (0, 0), (-1, -1), theme.WASH),
            ("INNERGRID", (0, 0), (-1, -1), 5, "white"),
        ]
        look += [(name, first, last, 9 if "LEFT" in name else 7) for name, first, last, _ in _FLUSH]
        if briefing.map:
            widths = [MAP_SIZE.width + _GAP, _WIDTH - MAP_SIZE.width - _GAP]
            cells = [self._picture(briefing.map, MAP_SIZE), self._comparison(widths[1])]
            gap = ("RIGHTPADDING", (0, 0), (0, 0), _GAP)
            middle = [Table([cells], widths, style=[*_FLUSH, _TOP, gap])]
        else:
            middle = self._comparison(_WIDTH)
        return [
            self._head(),
            self._text(briefing.place, 24, bold=True, spaceAfter=3),
            self._text(briefing.situation, 11.5, spaceAfter=10),
            Table([tiles], [_WIDTH / len(tiles)] * len(tiles), style=look),
            Spacer(0, 14),
            *middle,
            Spacer(0, 12),
            *self._picture(briefing.curve, CURVE_SIZE),
        ]

    def _comparison(self, width: float) -> list[Flowable]:
        rows = [
            [
                self._text(
                    cell,
                    8.5 if row else 7.5,
                    bold=row == 1,
                    colour=theme.INK if row else theme.MUTED,
                    alignment=2 if column else 0,
                )
                for column, cell in enumerate(cells)
            ]
            for row, cells in enumerate(self.briefing.comparison)
        ]
        numbers = len(rows[0]) - 1
        style = [
            *_FLUSH[:2],
            ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
            ("TOPPADDING", (0, 0), (-1, -1), 4.5),
            ("BOTTOMPADDING", (0, 0), (-1, -1), 4.5),
            ("LINEBELOW", (0, 0), (-1, -1), 0.5, theme.NO_DATA),
        ]
        table = Table(rows, [width - 41 * numbers, *[41] * numbers], style=style)
        return [self._title(self.briefing.comparison_title), table]

    def _models(self) -> list[Flowable]:
        briefing = self.briefing
        rows = [
            [
                [
                    self._text(finding.label, 8, colour=theme.MUTED, spaceAfter=1),
                    self._text(finding.value, 13, bold=True, colour=theme.ACCENT),
                ],
                [
                    self._text(finding.question, 10, bold=True, spaceAfter=1),
                    *(self._text(s, 9.5, spaceBefore=2) for s in finding.sentences),
                    *(self._text(n, 8, colour=theme.MUTED, spaceBefore=2) for n in finding.notes),
                ],
            ]
            for finding in briefing.findings
        ]
        style = [
            _FLUSH[0],
            _TOP,
            ("TOPPADDING", (0, 0), (-1, -1), 9),
            ("BOTTOMPADDING", (0, 0), (-1, -1), 9),
            ("LINEBELOW", (0, 0), (-1, -1), 0.5, theme.NO_DATA),
        ]
        bullet: dict[str, Any] = {
            "bulletText": "•",
            "leftIndent": 10,
            "bulletFontName": self.regular,
        }
        return [
            self._head(),
            self._text(briefing.findings_title, 16, bold=True, spaceBefore=2, spaceAfter=3),
            Table(rows, [135, _WIDTH - 135], style=style),
            self._title(briefing.caveats_title, 16),
            *(self._text(text, 9, spaceAfter=3, **bullet) for text in briefing.caveats),
            self._title(briefing.sources_title, 12),
            *(self._text(t, 7.5, colour=theme.MUTED, spaceAfter=2) for t in briefing.small_print),
        ]

    def _foot(self, canvas: Canvas, number: int) -> None:
        record = self.briefing.record
        canvas.setFont(self.regular, 7.5)
        canvas.setFillColor(theme.MUTED)
        canvas.drawString(_MARGIN, 28, f"covdash {__version__} · {record.data_date}")
        canvas.drawRightString(A4[0] - _MARGIN, 28, tr("Page {number} of 2", number=number))
