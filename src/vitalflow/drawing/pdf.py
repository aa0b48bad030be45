"""An A4 document with the same methods as page.Section, so that one function can fill either."""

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
MARGIN = 50
WIDTH = A4[0] - 2 * MARGIN - 12


class PdfDocument:
    def __init__(self, title: str) -> None:
        # PDF's built-in fonts lack most accented letters; Matplotlib ships one that has them.
        for name, file in (("body", "DejaVuSans.ttf"), ("bold", "DejaVuSans-Bold.ttf")):
            pdfmetrics.registerFont(ttfonts.TTFont(name, Path(matplotlib.get_data_path(), "fonts/ttf", file)))
        self.title = title
        self._parts: list[Any] = [self._paragraph(title, "bold", 18, spaceAfter=8)]

    def heading(self, text: str) -> None:
        self._parts.append(self._paragraph(text, "bold", 13, spaceBefore=12, spaceAfter=4, keepWithNext=True))

    def text(self, text: str) -> None:
        self._parts.append(self._paragraph(text, spaceAfter=4))

    def table(self, caption: str, columns: Sequence[str], rows: Iterable[Sequence[Any]], folded: bool = False) -> None:
        cells = [[self._paragraph(name, "bold", 8) for name in columns]] * any(columns)
        cells += [[self._paragraph(cell(value), size=8) for value in row] for row in rows]
        style = [
            ("LINEBELOW", (0, 0), (-1, -1), 0.3, "#c8ced6"),
            *((side, (0, 0), (-1, -1), 2) for side in ("TOPPADDING", "BOTTOMPADDING")),
        ]
        table = platypus.Table(
            cells, [WIDTH / len(columns)] * len(columns), style=style, repeatRows=int(any(columns)), splitInRow=1
        )
        self._parts.append(
            platypus.KeepTogether([self._paragraph(caption, size=8, spaceBefore=8, spaceAfter=2), table])
        )

    def figure(self, figure: Figure, caption: str, dpi: int = 170) -> None:
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=dpi)
        picture = platypus.Image(image, WIDTH, WIDTH * figure.get_figheight() / figure.get_figwidth())
        self._parts.append(platypus.KeepTogether([platypus.Spacer(0, 8), picture, self._paragraph(caption, size=8)]))

    def content(self) -> bytes:
        def footer(canvas: Any, document: Any) -> None:
            canvas.setFont("body", 8)
            canvas.drawRightString(A4[0] - MARGIN, MARGIN / 2, f"{self.title}, page {document.page}")

        output = io.BytesIO()
        margins = {f"{side}Margin": MARGIN for side in ("left", "right", "top", "bottom")}
        document = platypus.SimpleDocTemplate(output, pagesize=A4, title=self.title, invariant=True, **margins)
        document.build(self._parts, onFirstPage=footer, onLaterPages=footer)
        return output.getvalue()

    @staticmethod
    def _paragraph(text: str, font: str = "body", size: int = 10, **spacing: Any) -> Any:
        if missing := {
            letter
            for letter in text
            if letter.isprintable() and ord(letter) not in pdfmetrics.getFont(font).face.charToGlyph
        }:
            log.warning(
                "the PDF's font lacks %s, which are shown as boxes: spell them in Latin letters",
                " ".join(sorted(missing)),
            )
        return platypus.Paragraph(
            escape(text), ParagraphStyle("", fontName=font, fontSize=size, leading=1.3 * size, **spacing)
        )
