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


class Section:
    """One study's part of a page. `data` (real, composed, simulated) is repeated under every plot and table."""

    def __init__(self, name: str, title: str, data: str | None = None) -> None:
        self.data = data
        badge = Markup(' <span class="data {0}">{0} data</span>').format(data) if data else ""
        self.parts = [Markup('<h2 id="{}">{}{}</h2>').format(name, title, badge)]

    def heading(self, text: str) -> None:
        self.parts.append(Markup("<h3>{}</h3>").format(text))

    def text(self, text: str) -> None:
        self.parts.append(Markup("<p>{}</p>").format(text))

    def table(self, caption: str, columns: Sequence[str], rows: Iterable[Sequence[Any]], folded: bool = False) -> None:
        def line(tag: str, values: Sequence[Any]) -> Markup:
            cells = Markup().join(Markup("<{0}>{1}</{0}>").format(tag, cell(value)) for value in values)
            return Markup("<tr>{}</tr>\n").format(cells)

        body = line("th", columns) * any(columns) + Markup().join(line("td", row) for row in rows)
        frame = (
            '<details><summary>{}</summary><div class="scroll"><table>{}</table></div></details>'
            if folded
            else '<figure><figcaption>{}</figcaption><div class="scroll"><table>{}</table></div></figure>'
        )
        self.parts.append(Markup(frame).format(self._labelled(caption, None), body))

    def figure(self, figure: Figure, caption: str, data: str | None = None) -> None:
        self.image(_png(figure), caption, data)

    def image(self, png: bytes, caption: str, data: str | None = None) -> None:
        self.parts.append(
            Markup('<figure><img alt="{0}" src="{1}"><figcaption>{0}</figcaption></figure>').format(
                self._labelled(caption, data), _data_url("image/png", png)
            )
        )

    def audio(self, wav: bytes, caption: str) -> None:
        self.parts.append(
            Markup('<figure><figcaption>{}</figcaption><audio controls src="{}"></audio></figure>').format(
                self._labelled(caption, None), _data_url("audio/wav", wav)
            )
        )

    def sources(self, sources: list[Provenance], skipped: Iterable[dict[str, str]] = ()) -> None:
        """Also says what the run went without: optional sets, and records that could not be used."""
        for source in sources:
            if source.get("left_out"):
                self.text(
                    f"Left out: {source['title']}, which is optional and was not at hand. It is at {source['home']}."
                )
            if source.get("absent"):
                self.text(f"This copy of {source['title']} lacks {source['absent']:,} of its files.")
        damaged = [(name, "it does not match its checksum") for source in sources for name in source.get("damaged", [])]
        if unused := damaged + [(record["record"], record["cause"]) for record in skipped]:
            self.table(f"Files that could not be used: {len(unused):,}.", ["file", "cause"], unused, folded=True)
        keys = ("title", "version", "credit", "licence", "files")
        used = [source for source in sources if not source.get("left_out")]
        rows = [[*(source.get(key) for key in keys), source["digest"][:12]] for source in used]
        self.table("Sources.", [*keys, "digest"], rows, folded=True)

    def html(self) -> Markup:
        return Markup("<section>\n{}\n</section>\n").format(Markup("\n").join(self.parts))

    def save(self, path: StrPath) -> None:
        write_text(path, self.html())

    def _labelled(self, caption: str, data: str | None) -> str:
        data = data or self.data
        return f"{caption} ({data} data)" if data else caption


def picked(scores: Mapping[str, object], keys: Iterable[str]) -> list[object]:
    """A table's cells, from typed scores."""
    return [scores[key] for key in keys]


def cell(value: Any) -> str:
    """A value as table text. An estimate is a dict with `value` and `ci95`."""
    if isinstance(value, dict):
        low, high = value["ci95"]
        return cell(value["value"]) + ("" if None in (low, value["value"]) else f" ({cell(low)} to {cell(high)})")
    if value is None or value != value:
        return "n/a"
    if isinstance(value, float):
        decimals = 3 if abs(value) <= 1 else 2 if abs(value) < 10 else 1 if abs(value) < 1000 else 0
        return f"{value:,.{decimals}f}"
    return f"{value:,}" if isinstance(value, int) and not isinstance(value, bool) else str(value)


def page(title: str, introduction: str, sections: Iterable[Markup], links: Iterable[str] = ()) -> str:
    return Markup(
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        "<title>{0}</title><style>{1}</style></head>\n<body><h1>{0}</h1><p>{2}</p><nav>{3}</nav>\n{4}</body></html>\n"
    ).format(
        title,
        STYLE,
        introduction,
        Markup(" ").join(Markup('<a href="#{0}">{0}</a>').format(link) for link in links),
        Markup().join(sections),
    )


def png_url(figure: Figure) -> str:
    return _data_url("image/png", _png(figure))


def _png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=100, metadata={"Software": None})
    return image.getvalue()


def _data_url(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
