"""Reads every application's sources. Writes the Arduino library and the ESP-IDF component."""

from vitalflow.embed.application import read_sources, write_sources
from vitalflow.embed.packages import esp_idf_component, write_arduino_library
from vitalflow.pipeline.job import job

with job(snakemake):
    sources = {name: text for folder in snakemake.input for name, text in read_sources(folder).items()}
    write_arduino_library(sources, snakemake.output.arduino)
    write_sources(snakemake.output.esp_idf, esp_idf_component(sources))
