"""An MkDocs hook. The pages link to files outside docs/, as they may in the repository, so those become pages too."""

import posixpath
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]
LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")


def _in_site(path: str) -> str:
    if path == "README.md":
        return "index.md"
    return path.removeprefix("docs/") if path.startswith("docs/") else f"project/{path.removesuffix('.md')}.md"


def _linked(path: str, link: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(path), link))


def _text_of(path: Path) -> str:
    if path.is_dir():
        return "".join(f"{own.name}\n" for own in sorted(path.iterdir()))
    return path.read_text(encoding="utf-8")


def on_files(files: Files, config: Any) -> Files:
    waiting, seen = ["README.md", *(f"docs/{file.src_uri}" for file in files.documentation_pages())], set()
    while waiting:
        path = waiting.pop()
        if path in seen or not (ROOT / path).exists() or (path.startswith("docs/") and not path.endswith(".md")):
            continue
        seen.add(path)
        text = _text_of(ROOT / path)
        if path.endswith(".md"):
            waiting += [_linked(path, link) for link in LINK.findall(text)]
            text = _relinked(path, text)
        else:
            text = f"# {path}\n\n````\n{text}````\n"
        if known := files.get_file_from_path(_in_site(path)):
            known.content_string = text
        else:
            files.append(File.generated(config, _in_site(path), content=text))
    return files


def _relinked(path: str, text: str) -> str:
    folder = posixpath.dirname(_in_site(path)) or "."
    return LINK.sub(lambda link: posixpath.relpath(_in_site(_linked(path, link[0])), folder), text)
