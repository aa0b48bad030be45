"""An A4 document with page.Section's `heading`, `text`, `table` and `figure`, so one function can fill either."""

import io
import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from matplotlib.figure import Figure
from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics, ttfonts

from vitalflow.drawing.page import cell

log = logging.getLogger(__name__)
# Lengths and font sizes are in points.
MARGIN = 50
_FRAME_PADDING = 6  # ReportLab's own, inside each margin
WIDTH = A4[0] - 2 * MARGIN - 2 * _FRAME_PADDING  # of a table or a figure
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


class PdfDocument:
    """Collects headings, text, tables and figures below a title, until `content` lays them out on pages."""

    def __init__(self, title: str) -> None:
        fonts_folder = Path(matplotlib.get_data_path(), "fonts/ttf")
        for font, file in _FONT_FILES.items():
            pdfmetrics.registerFont(ttfonts.TTFont(font, fonts_folder / file))
        self.title = title
        self._parts: list[Any] = [_paragraph(title, "bold", size=18, spaceAfter=8)]

    def heading(self, text: str) -> None:
        self._parts.append(_paragraph(text, "bold", size=13, spaceBefore=12, spaceAfter=4, keepWithNext=True))

    def text(self, text: str) -> None:
        self._parts.append(_paragraph(text, spaceAfter=4))

    def table(self, caption: str, columns: Sequence[str], rows: Iterable[Sequence[Any]], folded: bool = False) -> None:
        """Add a table with columns of equal width. Any header repeats on each page. Paper has no use for `folded`."""
        header = [_paragraph(name, "bold", _SMALL_PRINT) for name in columns]
        header_rows = [header] if any(columns) else []
        body_rows = [[_paragraph(cell(value), size=_SMALL_PRINT) for value in row] for row in rows]
        table = platypus.Table(
            header_rows + body_rows,
            colWidths=[WIDTH / len(columns)] * len(columns),
            style=list(_TABLE_STYLE),
            repeatRows=len(header_rows),
            splitInRow=1,  # a row may be taller than a page
        )
        caption_above = _paragraph(caption, size=_SMALL_PRINT, spaceBefore=8, spaceAfter=2)
        self._parts.append(platypus.KeepTogether([caption_above, table]))

    def figure(self, figure: Figure, caption: str, dpi: int = 170) -> None:
        """Add a plot as an image that fills the page's width."""
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=dpi)
        height = WIDTH * figure.get_figheight() / figure.get_figwidth()
        picture = platypus.Image(png, WIDTH, height)
        caption_below = _paragraph(caption, size=_SMALL_PRINT)
        self._parts.append(platypus.KeepTogether([platypus.Spacer(0, 8), picture, caption_below]))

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
