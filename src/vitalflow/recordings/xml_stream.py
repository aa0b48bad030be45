"""Read XML a piece at a time, and expand no entities."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from vitalflow.errors import InputError

ENTITIES = "the XML declares entities, which no recording needs and which are not expanded: export it again"
_SKIPPED_AT_MOST = 256  # bytes that are searched for the XML declaration


def tag_of(element: Element) -> str:
    """Return the element's tag without its namespace."""
    return element.tag.rpartition("}")[2]


def child(element: Element, *tags: str) -> Element | None:
    """Find the first child with the first tag, then its child with the next, and so on."""
    for tag in tags:
        found = next((candidate for candidate in element if tag_of(candidate) == tag), None)
        if found is None:
            return None
        element = found
    return element


def text_of(element: Element, *tags: str) -> str:
    """Return the text of the descendant to which the tags lead, or '' if there is none."""
    found = child(element, *tags)
    return "" if found is None else (found.text or "").strip()


def elements(path: Path, *tags: str) -> Iterator[Element]:
    """Yield each element with one of these tags, once it is whole. It is emptied when the next is asked for."""
    try:
        with path.open("rb") as file:
            _skip_leading_space(file)
            for _, element in iterparse(file):
                if tag_of(element) in tags:
                    yield element
                    element.clear()
    except DefusedXmlException as error:
        raise InputError(ENTITIES) from error
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"the XML is malformed ({error}): export it again") from error


def _skip_leading_space(file: BinaryIO) -> None:
    """Move past the blanks with which Strava's TCX files start, and which XML forbids."""
    found = re.match(rb"\s*(?=<\?xml)", file.read(_SKIPPED_AT_MOST))
    file.seek(found.end() if found else 0)
