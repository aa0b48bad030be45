"""An A4 document with page.Section's `heading`, `text`, `table` and `figure`, so one function can fill either."""

import io
import logging
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from matplotlib.figure import Figure
from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics, ttfonts

from vitalflow.drawing._part_axes import show_recordings_time
from vitalflow.drawing.page import cell

log = logging.getLogger(__name__)
# Lengths and font sizes are in points.
MARGIN = 50
_FRAME_PADDING = 6  # ReportLab's own, inside each margin
WIDTH = A4[0] - 2 * MARGIN - 2 * _FRAME_PADDING  # of a table or a figure
_TALLEST_TOGETHER = 620  # with a heading, more may not fit on a page, so it need not start on a new one
_SMALL_PRINT = 8  # for tables, captions and the footer
_LINE_SPACING = 1.3  # times the font's size
# PDF's built-in fonts lack most accented letters; Matplotlib ships one that has them.
_FONT_FILES = {"body": "DejaVuSans.ttf", "bold": "DejaVuSans-Bold.ttf"}
_ALL_CELLS = ((0, 0), (-1, -1))  # from the first column and row to the last
_TABLE_STYLE = (
    ("LINEBELOW", *_ALL_CELLS, 0.3, "#c8ced6"),
    ("TOPPADDING", *_ALL_CELLS, 2),
    ("BOTTOMPADDING", *_ALL_CELLS, 2),
)
_FIGURES_STYLE = (
    *_TABLE_STYLE,
    ("FONT", *_ALL_CELLS, "body", _SMALL_PRINT - 1),
    ("FONT", (0, 0), (-1, 0), "bold", _SMALL_PRINT - 1),
    ("FONT", (0, -1), (-1, -1), "bold", _SMALL_PRINT - 1),
    ("ALIGN", *_ALL_CELLS, "RIGHT"),
    ("LEFTPADDING", *_ALL_CELLS, 0),
    ("RIGHTPADDING", *_ALL_CELLS, 2),
)
_ABOUT_WIDTH = 0.65 * WIDTH  # the rest of the footer is for the title and the page's number


class PdfDocument:
    """Collects headings, text, tables and figures below a title, until `content` lays them out on pages."""

    def __init__(self, title: str, about: str = "") -> None:
        """`about` stands at the foot of each page, so that a loose page can be placed."""
        fonts_folder = Path(matplotlib.get_data_path(), "fonts/ttf")
        for font, file in _FONT_FILES.items():
            pdfmetrics.registerFont(ttfonts.TTFont(font, fonts_folder / file))
        self.title = title
        self._about = about
        self._parts: list[Any] = [_paragraph(title, "bold", size=18, spaceAfter=8)]

    def heading(self, text: str, note: str = "") -> None:
        """Add a heading, and any `note` in small print. Both stay on the page of what follows."""
        self._parts.append(_paragraph(text, "bold", size=13, spaceBefore=12, spaceAfter=4, keepWithNext=True))
        if note:
            self._parts.append(_paragraph(note, size=_SMALL_PRINT, keepWithNext=True))

    def text(self, text: str) -> None:
        self._parts.append(_paragraph(text, spaceAfter=4))

    def note(self, text: str) -> None:
        """Add a paragraph in small print."""
        self._parts.append(_paragraph(text, size=_SMALL_PRINT, spaceBefore=4))

    def table(
        self,
        caption: str,
        columns: Sequence[str],
        rows: Iterable[Sequence[Any]],
        folded: bool = False,
        widths: Sequence[float] | None = None,
    ) -> None:
        """Add a table, whose columns are equal unless `widths` gives their proportions.

        Any header repeats on each page. Paper has no use for `folded`.
        """
        header = [_paragraph(name, "bold", _SMALL_PRINT) for name in columns]
        header_rows = [header] if any(columns) else []
        body_rows = [[_paragraph(cell(value), size=_SMALL_PRINT) for value in row] for row in rows]
        table = platypus.Table(
            header_rows + body_rows,
            colWidths=_in_points(widths or [1] * len(columns)),
            style=list(_TABLE_STYLE),
            repeatRows=len(header_rows),
            splitInRow=1,  # a row may be taller than a page
        )
        caption_above = _paragraph(caption, size=_SMALL_PRINT, spaceBefore=8, spaceAfter=2)
        self._add_together([caption_above if caption else platypus.Spacer(0, 4), table])

    def figures_table(self, width_by_column: Mapping[str, float], rows: Sequence[Sequence[str]]) -> None:
        """Add a dense table of numbers, set to the right, whose last row is their total. No cell is wrapped."""
        widths = _in_points(list(width_by_column.values()))
        table = platypus.Table([list(width_by_column), *rows], widths, style=list(_FIGURES_STYLE), repeatRows=1)
        self._add_together([table])

    def drawings(self, title: str, drawings: Sequence[Any], caption: str) -> None:
        """Add ReportLab's drawings at their own size, one below the other, and on one page if they fit."""
        above = _paragraph(title, "bold", _SMALL_PRINT + 1, spaceBefore=10, spaceAfter=1)
        below = _paragraph(caption, size=_SMALL_PRINT, spaceBefore=2)
        if len(drawings) == 1 or sum(drawing.height for drawing in drawings) <= _TALLEST_TOGETHER:
            self._add_together([above, *drawings, below])
            return
        self._add_together([above, drawings[0]])
        self._parts += drawings[1:-1]
        self._add_together([drawings[-1], below])

    def figure(self, figure: Figure, caption: str, dpi: int = 170) -> None:
        """Add a plot as an image that fills the page's width."""
        show_recordings_time(figure)
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=dpi)
        height = WIDTH * figure.get_figheight() / figure.get_figwidth()
        picture = platypus.Image(png, WIDTH, height)
        caption_below = _paragraph(caption, size=_SMALL_PRINT)
        self._add_together([platypus.Spacer(0, 8), picture, caption_below])

    def _add_together(self, parts: list[Any]) -> None:
        """Keep parts on one page, with any heading before them, which ReportLab would leave behind."""
        while self._parts[-1].getKeepWithNext():
            parts = [self._parts.pop(), *parts]
        self._parts.append(platypus.KeepTogether(parts))

    def content(self) -> bytes:
        """Return the PDF file's bytes."""
        output = io.BytesIO()
        document = platypus.SimpleDocTemplate(
            output,
            pagesize=A4,
            title=self.title,
            invariant=True,  # no date or random id, so that equal content gives equal bytes
            leftMargin=MARGIN,
            rightMargin=MARGIN,
            topMargin=MARGIN,
            bottomMargin=MARGIN,
        )
        document.build(self._parts, onFirstPage=self._draw_footer, onLaterPages=self._draw_footer)
        return output.getvalue()

    def _draw_footer(self, canvas: Any, document: Any) -> None:
        canvas.setFont("body", _SMALL_PRINT)
        canvas.drawRightString(A4[0] - MARGIN, MARGIN / 2, f"{self.title}, page {document.page}")
        if self._about:
            canvas.drawString(MARGIN + _FRAME_PADDING, MARGIN / 2, _shortened(self._about, _ABOUT_WIDTH))


def _shortened(text: str, width: float) -> str:
    """Put text on one line of small print, and cut it off where it would be wider than `width`."""
    line = " ".join(text.split())
    kept = line[: round(width)]  # no letter is narrower than a point
    while pdfmetrics.stringWidth(kept, "body", _SMALL_PRINT) > width:
        kept = kept[:-1]
    return line if kept == line else f"{kept}\N{HORIZONTAL ELLIPSIS}"


def _in_points(proportions: Sequence[float]) -> list[float]:
    return [WIDTH * proportion / sum(proportions) for proportion in proportions]


def _paragraph(text: str, font: str = "body", size: int = 10, **spacing: Any) -> Any:
    """Return plain text as a paragraph. It is escaped, since ReportLab would read tags in it."""
    _warn_of_missing_letters(text, font)
    style = ParagraphStyle("", fontName=font, fontSize=size, leading=_LINE_SPACING * size, **spacing)
    return platypus.Paragraph(escape(text), style)


def _warn_of_missing_letters(text: str, font: str) -> None:
    glyphs = pdfmetrics.getFont(font).face.charToGlyph
    missing = {letter for letter in text if letter.isprintable() and ord(letter) not in glyphs}
    if missing:
        letters = " ".join(sorted(missing))
        log.warning("the PDF's font lacks %s, which are shown as boxes: spell them in Latin letters", letters)
