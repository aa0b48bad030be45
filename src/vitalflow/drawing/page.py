"""Self-contained HTML: sections of text, tables, plots and sound. All text is escaped."""

import base64
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from markupsafe import Markup
from matplotlib.figure import Figure

from vitalflow.datasets.archive import Provenance
from vitalflow.files import StrPath, write_text

STYLE = Markup("""
body{font:16px/1.5 system-ui,sans-serif;color:#1c2430;background:#fff;max-width:66rem;margin:auto;padding:0 1rem 4rem}
h2{margin-top:3rem;border-bottom:2px solid #d8dee6}nav a{margin-right:1rem;white-space:nowrap}
.scroll{overflow-x:auto}table{border-collapse:collapse;margin:.5rem 0 1.5rem;font-size:.85rem}
th,td{padding:.25rem .7rem;border-bottom:1px solid #d8dee6;text-align:left;font-variant-numeric:tabular-nums}
caption,figcaption{text-align:left;color:#4b5666;font-size:.9rem}figure{margin:1.5rem 0}img{max-width:100%}
.data{font-size:.8rem;font-weight:600;padding:.15rem .6rem;border-radius:1rem;background:#ffe2a8;vertical-align:middle}
.data.real{background:#cdeed6}
body:has(.cards){max-width:84rem}body:has(.cards) h1{margin:.6rem 0 0}h1+p{margin:.2rem 0 .6rem}
.cards{display:grid;grid-template-columns:repeat(auto-fill,minmax(18rem,1fr));gap:.7rem;margin-bottom:2rem}
.cards article{display:flex;flex-direction:column;border:1px solid #d8dee6;border-radius:.5rem;padding:.5rem .7rem}
.cards h3,.cards p{margin:0 0 .3rem;font-size:.85rem;line-height:1.3}.cards h3{font-size:.95rem}
.cards figure{margin:auto 0 0}.cards figcaption{font-size:.7rem;line-height:1.2}
.cards img{width:100%;height:9rem;object-fit:contain;cursor:zoom-in}
.cards img:focus{position:fixed;inset:5vh 5vw;width:90vw;height:90vh;background:#fff;box-shadow:0 0 0 50vmax #0008}
.study{border-top:1px solid #d8dee6;max-width:66rem}.study>summary{cursor:pointer;padding:.4rem 0}
.study>summary h2{display:inline;border:0;font-size:1.1rem}
""")
_TABLE = Markup('<figure><figcaption>{}</figcaption><div class="scroll"><table>{}</table></div></figure>')
_FOLDED_TABLE = Markup('<details><summary>{}</summary><div class="scroll"><table>{}</table></div></details>')
_IMAGE = Markup('<figure><img alt="{caption}" src="{url}"><figcaption>{caption}</figcaption></figure>')
_AUDIO = Markup('<figure><figcaption>{caption}</figcaption><audio controls src="{url}"></audio></figure>')
_PAGE = Markup(
    '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
    '<meta name="viewport" content="width=device-width,initial-scale=1">'
    "<title>{title}</title><style>{style}</style></head>\n"
    "<body><h1>{title}</h1><p>{introduction}</p><nav>{links}</nav>\n{sections}</body></html>\n"
)
_SOURCE_COLUMNS = ("title", "version", "credit", "licence", "files")
_DIGEST_DIGITS_SHOWN = 12
# A float in a table has three decimals up to 1, and fewer the larger it is.
_TWO_DECIMALS_BELOW = 10
_ONE_DECIMAL_BELOW = 1000


class Section:
    """One study's part of a page.

    `name` is its anchor, for links. `data` (real, composed, simulated) is repeated under every plot and table.
    """

    def __init__(self, name: str, title: str, data: str | None = None) -> None:
        self.data = data
        badge = Markup(' <span class="data {0}">{0} data</span>').format(data) if data else ""
        self.parts = [Markup('<h2 id="{}">{}{}</h2>').format(name, title, badge)]

    def heading(self, text: str) -> None:
        self.parts.append(Markup("<h3>{}</h3>").format(text))

    def text(self, text: str) -> None:
        self.parts.append(Markup("<p>{}</p>").format(text))

    def table(self, caption: str, columns: Sequence[str], rows: Iterable[Sequence[Any]], folded: bool = False) -> None:
        """Add a table. It has no header if no column has a name, and a folded one shows only its caption at first."""
        lines = [_table_line("th", columns)] if any(columns) else []
        lines += [_table_line("td", row) for row in rows]
        frame = _FOLDED_TABLE if folded else _TABLE
        self.parts.append(frame.format(self._labelled(caption), Markup().join(lines)))

    def figure(self, figure: Figure, caption: str, data: str | None = None) -> None:
        """Add a plot. Give `data` where it shows another kind of data than the rest of the section."""
        self.image(_png(figure), caption, data)

    def image(self, png: bytes, caption: str, data: str | None = None) -> None:
        self.parts.append(_IMAGE.format(caption=self._labelled(caption, data), url=_data_url("image/png", png)))

    def audio(self, wav: bytes, caption: str) -> None:
        self.parts.append(_AUDIO.format(caption=self._labelled(caption), url=_data_url("audio/wav", wav)))

    def sources(self, sources: list[Provenance], skipped: Iterable[dict[str, str]] = ()) -> None:
        """List the data sets that were used, after what the run went without: optional sets, and unusable records."""
        self._add_missing_data(sources)
        self._add_unusable_files(sources, skipped)
        rows = []
        for source in sources:
            if not source.get("left_out"):
                cells = [source.get(column) for column in _SOURCE_COLUMNS]
                rows.append([*cells, source["digest"][:_DIGEST_DIGITS_SHOWN]])
        self.table("Sources.", [*_SOURCE_COLUMNS, "digest"], rows, folded=True)

    def html(self) -> Markup:
        return Markup("<section>\n{}\n</section>\n").format(Markup("\n").join(self.parts))

    def save(self, path: StrPath) -> None:
        write_text(path, self.html())

    def _add_missing_data(self, sources: list[Provenance]) -> None:
        for source in sources:
            if source.get("left_out"):
                self.text(
                    f"Left out: {source['title']}, which is optional and was not at hand. It is at {source['home']}."
                )
            if source.get("absent"):
                self.text(f"This copy of {source['title']} lacks {source['absent']:,} of its files.")

    def _add_unusable_files(self, sources: list[Provenance], skipped: Iterable[dict[str, str]]) -> None:
        damaged = [name for source in sources for name in source.get("damaged", [])]
        rows = [(name, "it does not match its checksum") for name in damaged]
        rows += [(record["record"], record["cause"]) for record in skipped]
        if rows:
            self.table(f"Files that could not be used: {len(rows):,}.", ["file", "cause"], rows, folded=True)

    def _labelled(self, caption: str, data: str | None = None) -> str:
        """Add the kind of data to a caption: `data`, or else the section's."""
        data = data or self.data
        return f"{caption} ({data} data)" if data else caption


def _table_line(tag: str, values: Sequence[Any]) -> Markup:
    cells = [Markup("<{0}>{1}</{0}>").format(tag, cell(value)) for value in values]
    return Markup("<tr>{}</tr>\n").format(Markup().join(cells))


def picked(scores: Mapping[str, object], keys: Iterable[str]) -> list[object]:
    """Return the values of these keys as a table's cells. A TypedDict may not be indexed by a variable itself."""
    return [scores[key] for key in keys]


def cell(value: Any) -> str:
    """Return a value as a table shows it. A dict is an estimate, with the keys `value` and `ci95`."""
    if isinstance(value, dict):
        return _estimate_text(value)
    is_nan = value != value
    if value is None or is_nan:
        return "n/a"
    if isinstance(value, float):
        return f"{value:,.{_decimals(abs(value))}f}"
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    return str(value)


def _estimate_text(estimate: dict[str, Any]) -> str:
    """Return an estimate with any interval that it has, as in "0.912 (0.890 to 0.931)"."""
    value = estimate["value"]
    low, high = estimate["ci95"]
    if value is None or low is None:
        return cell(value)
    return f"{cell(value)} ({cell(low)} to {cell(high)})"


def _decimals(magnitude: float) -> int:
    if magnitude <= 1:
        return 3
    if magnitude < _TWO_DECIMALS_BELOW:
        return 2
    if magnitude < _ONE_DECIMAL_BELOW:
        return 1
    return 0


def page(title: str, introduction: str, sections: Iterable[Markup], links: Iterable[str] = ()) -> str:
    """Return a whole HTML document. `links` are the names of the sections that a line at its top leads to."""
    anchors = [Markup('<a href="#{0}">{0}</a>').format(name) for name in links]
    return _PAGE.format(
        title=title,
        style=STYLE,
        introduction=introduction,
        links=Markup(" ").join(anchors),
        sections=Markup().join(sections),
    )


def png_url(figure: Figure) -> str:
    """Return a URL that holds the figure itself, as a PNG."""
    return _data_url("image/png", _png(figure))


def _png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=100, metadata={"Software": None})  # without Matplotlib's version
    return image.getvalue()


def _data_url(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"
