"""Reads every application's sources. Writes the Arduino library and the ESP-IDF component."""

from vitalflow.embed._steps.packages import write_packages
from vitalflow.pipeline.job import job

with job(snakemake):
    write_packages(snakemake.input, arduino_zip=snakemake.output.arduino, esp_idf_folder=snakemake.output.esp_idf)
