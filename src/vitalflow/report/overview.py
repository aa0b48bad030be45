"""The report's first screen: for each study a question, an answer and a picture. All else folds away below it."""

import argparse
import re
import tempfile
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup

from vitalflow.drawing.page import png_url
from vitalflow.recordings import open_recording
from vitalflow.studies import STUDIES
from vitalflow.studies.description import Command

_CARD = Markup(
    '<article><h3><a href="#{name}-detail">{question}</a></h3><p>{answer}</p>'
    '<figure><img tabindex="0" alt="{caption}" src="{picture}"><figcaption>{caption}</figcaption></figure></article>\n'
)
_IMAGE_TAG = re.compile(r'<img alt="(?P<caption>[^"]*)" src="(?P<url>[^"]*)"')  # as Section.image writes it


class _Picture(NamedTuple):
    url: str  # a data URL, which holds the image itself
    caption: str


def at_work(command: Command) -> _Picture:
    """Run a command on its sample with the released model, and return what its --plot would draw."""
    sample_writer = import_module(str(command.example))
    module = import_module(command.module)
    parser = argparse.ArgumentParser()
    module.configure(parser)
    with tempfile.TemporaryDirectory() as scratch:
        sample = sample_writer.write_example(Path(scratch))
        words = [str(sample), *command.options_writing_to(scratch)]
        args = parser.parse_args(words, argparse.Namespace(position=0))  # the sample is the command's first file
        outcome = module.analyse(open_recording(sample), args)
        return _Picture(png_url(outcome.draw()), f"The released model on {sample.name}")


def first_picture(section: str) -> _Picture:
    """Return the first picture in a section's HTML, or an empty one."""
    image = _IMAGE_TAG.search(section)
    if not image:
        return _Picture(url="", caption="")
    return _Picture(image["url"], Markup(image["caption"]).unescape())


def overview(answers: Mapping[str, str], pictures: Mapping[str, tuple[str, str]]) -> Markup:
    """Return a card for each study, from its answer and from its picture's URL and caption, both by its name."""
    cards = []
    for study in STUDIES:
        url, caption = pictures[study.name]
        answer = answers.get(study.name, "")
        cards.append(
            _CARD.format(name=study.name, question=study.question, answer=answer, picture=url, caption=caption)
        )
    return Markup('<div class="cards">\n{}</div>\n').format(Markup().join(cards))


def folded(name: str, section: str) -> Markup:
    """Fold a section's HTML away below its heading. A browser unfolds it when a card's link leads inside."""
    # The heading keeps its opening tag, and the body keeps the section's closing tag.
    heading, _, body = section.removeprefix("<section>\n").partition("</h2>")
    frame = Markup('<details class="study"><summary>{}</h2></summary><section id="{}-detail">{}</details>\n')
    return frame.format(Markup(heading), name, Markup(body))
