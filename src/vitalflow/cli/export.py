"""Compile an int8 TFLite model to plain C99, with its TFLite Micro array beside it.

Given the folder of a triage model, or no model, it writes the whole ECG path from raw samples to decision.

examples:
  vitalflow export my_model.tflite --out generated --name gesture
  vitalflow export --out generated              the released ECG model
  vitalflow export results/ecg --out generated  your own ECG model
"""

import argparse
from importlib import import_module
from pathlib import Path

from vitalflow.embed.application import Export, write_sources
from vitalflow.embed.c_source import identifier
from vitalflow.embed.compiler import compile_model
from vitalflow.embed.graph import read_graph
from vitalflow.embed.tflite_array import tflite_array_files
from vitalflow.embed.toolchain import handwritten
from vitalflow.errors import InputError
from vitalflow.studies import STUDIES


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", nargs="?", metavar="MODEL", help="a .tflite file, or the folder of a triage model")
    parser.add_argument("--out", required=True, metavar="DIR", help="where to write the sources")
    parser.add_argument("--name", default="model", help="prefix of a .tflite's C files and functions (default: model)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    is_trained_here = args.model is None or Path(args.model).is_dir()
    export = _whole_application(args.model) if is_trained_here else _network_alone(Path(args.model), args.name)
    write_sources(args.out, export.sources)
    graph = read_graph(export.tflite)
    print(f"{args.out}: {', '.join(sorted(export.sources))}")
    print(f"{graph.macs:,} multiply-accumulates, {graph.weight_bytes:,} bytes of weights. Start at {export.header}.")
    return 0


def _whole_application(folder: str | None) -> Export:
    study = next(study for study in STUDIES if study.exported)
    return import_module(study.module("firmware")).export_model(folder)


def _network_alone(path: Path, name: str) -> Export:
    if identifier(name).lower().startswith(("vf_", "tflite_model")):
        raise InputError(f"--name {name} would clash with vitalflow's own files: choose another")
    content = path.read_bytes()
    sources = compile_model(content, name) | handwritten("kernels") | tflite_array_files(content)
    return Export(sources, content, f"{name}.h")
