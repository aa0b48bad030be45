"""The report's first screen: for each study a question, an answer and a picture. All else folds away below it."""

import argparse
import re
import tempfile
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path

from markupsafe import Markup

from vitalflow.drawing.page import png_url
from vitalflow.recordings import open_recording
from vitalflow.studies import STUDIES
from vitalflow.studies.description import Command

_CARD = Markup(
    '<article><h3><a href="#{name}-detail">{question}</a></h3><p>{answer}</p>'
    '<figure><img tabindex="0" alt="{caption}" src="{picture}"><figcaption>{caption}</figcaption></figure></article>\n'
)


def at_work(command: Command) -> tuple[str, str]:
    """What the command draws for its sample with the released model, and a caption."""
    example, module, parser = (
        import_module(str(command.example)),
        import_module(command.module),
        argparse.ArgumentParser(),
    )
    module.configure(parser)
    with tempfile.TemporaryDirectory() as scratch:
        path = example.write_example(Path(scratch))
        args = parser.parse_args([str(path), *command.options_writing_to(scratch)], argparse.Namespace(position=0))
        figure = module.analyse(open_recording(path), args).draw()
        return png_url(figure), f"The released model on {path.name}"


def first_picture(section: str) -> tuple[str, str]:
    found = re.search(r'<img alt="([^"]*)" src="([^"]*)"', section)
    return (found[2], Markup(found[1]).unescape()) if found else ("", "")


def overview(answers: Mapping[str, str], pictures: Mapping[str, tuple[str, str]]) -> Markup:
    cards = (
        _CARD.format(name=s.name, question=s.question, answer=answers.get(s.name, ""), picture=url, caption=caption)
        for s in STUDIES
        for url, caption in [pictures[s.name]]
    )
    return Markup('<div class="cards">\n{}</div>\n').format(Markup().join(cards))


def folded(name: str, section: str) -> Markup:
    """Its heading stays in view. A browser unfolds it when a link leads inside."""
    heading, _, rest = section.removeprefix("<section>\n").partition("</h2>")
    return Markup('<details class="study"><summary>{}</h2></summary><section id="{}-detail">{}</details>\n').format(
        Markup(heading), name, Markup(rest)
    )
