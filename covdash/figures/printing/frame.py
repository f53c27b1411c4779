"""What surrounds a printed figure: the sheet's size, its heading and its small print."""

from collections.abc import Sequence

from covdash.figures import theme
from covdash.figures.printing.sheet import LEADING, Box, Sheet, Size, text_width, wrap
from covdash.figures.record import Record

SIZES = {
    "a4": Size(595.3, 841.92, dpi=300, em=10, margin=38),
    "slide": Size(960, 540, dpi=144, em=13, margin=30),
    "square": Size(540, 540, dpi=144, em=10.5, margin=22),
}
_SMALL_PRINT = 0.7


def heading(sheet: Sheet, box: Box, title: str, subtitle: str, record: Record) -> Box:
    """Write at the top of a box, and return what is left of it."""
    em, warning = sheet.em, record.simulated
    beside = 0.0
    if warning:
        width = text_width(warning, em * 0.9, bold=True) + 1.2 * em
        narrow = box.width < 4 * width
        badge = Box(box.left if narrow else box.right - width, box.top + 0.2 * em, width, 1.8 * em)
        sheet.rectangle(badge, theme.WORSE)
        middle = (badge.left + width / 2, badge.top + badge.height / 2)
        sheet.text(*middle, warning, em * 0.9, bold=True, color="white", ha="center")
        box, beside = (box.inset(top=2.7 * em), 0.0) if narrow else (box, width + em)
    room = box.inset(right=beside)
    size = em * (1.9 if len(wrap(title, em * 1.9, room.width, bold=True)) <= 2 else 1.45)
    box = box.inset(top=sheet.paragraph(room, title, size, bold=True) + 0.2 * em)
    return box.inset(top=sheet.paragraph(box, subtitle, em * 1.15, color=theme.MUTED) + em)


def small_print(sheet: Sheet, box: Box, record: Record, notes: Sequence[str] = ()) -> Box:
    """Write at the bottom of a box, and return what is left of it."""
    size = sheet.em * _SMALL_PRINT
    texts = [" ".join(notes), f"{record.data_date} {record.credit}", record.maker]
    height = sum(len(wrap(text, size, box.width)) for text in texts) * LEADING * size
    below = box.inset(top=box.height - height)
    rule = below.top - 0.5 * sheet.em
    sheet.line([box.left, box.right], [rule, rule], color=theme.NO_DATA)
    for text in texts:
        below = below.inset(top=sheet.paragraph(below, text, size, color=theme.MUTED))
    return box.inset(bottom=height + 1.3 * sheet.em)
