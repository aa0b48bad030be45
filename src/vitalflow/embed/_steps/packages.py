"""Package all the applications together for Arduino and for ESP-IDF."""

from collections.abc import Iterable

from vitalflow.embed.application import read_sources, write_sources
from vitalflow.embed.packages import esp_idf_component, write_arduino_library
from vitalflow.files import StrPath


def write_packages(source_folders: Iterable[StrPath], arduino_zip: StrPath, esp_idf_folder: StrPath) -> None:
    """Write one Arduino library and one ESP-IDF component, each with the sources from every folder."""
    sources: dict[str, str] = {}
    for folder in source_folders:
        sources |= read_sources(folder)
    write_arduino_library(sources, arduino_zip)
    write_sources(esp_idf_folder, esp_idf_component(sources))
