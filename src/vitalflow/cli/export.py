"""Compile an int8 TFLite model to plain C99, with its TFLite Micro array beside it.

Given the folder of a model that the workflow made, or the name of a released one (ecg or rhythm), it writes that
study's whole path from raw samples to decision.

examples:
  vitalflow export my_model.tflite --out generated --name gesture
  vitalflow export --out generated              the released ECG triage
  vitalflow export ecg/leads-I-II --out two     the same for leads I and II; or ecg/lead-I
  vitalflow export rhythm --out generated       the released rhythm model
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
from vitalflow.files import read_json
from vitalflow.resources import MODELS
from vitalflow.studies import STUDIES


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model", nargs="?", metavar="MODEL", help="a .tflite file, a model's folder, or a released model's name"
    )
    parser.add_argument("--out", required=True, metavar="DIR", help="where to write the sources")
    parser.add_argument("--name", default="model", help="prefix of a .tflite's C files and functions (default: model)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    exported = {study.name: study for study in STUDIES if study.exported}
    model, usual = args.model, next(iter(exported))
    if model and model.partition("/")[0] in exported and not Path(model).exists() and (MODELS / model).is_dir():
        model = MODELS / model
    if model is None or (model in exported and not Path(model, "model.json").exists()):
        export = import_module(exported[model or usual].module("firmware")).export_model(None)
    elif Path(model).is_dir():
        name = read_json(Path(model, "model.json"), 1).get("study", usual)
        if name not in exported:
            raise InputError(f"only models of {' and '.join(exported)} can be exported, and {model} is one of {name}")
        export = import_module(exported[name].module("firmware")).export_model(model)
    else:
        export = _network_alone(Path(model), args.name)
    write_sources(args.out, export.sources)
    graph = read_graph(export.tflite)
    print(f"{args.out}: {', '.join(sorted(export.sources))}")
    print(f"{graph.macs:,} multiply-accumulates, {graph.weight_bytes:,} bytes of weights. Start at {export.header}.")
    return 0


def _network_alone(path: Path, name: str) -> Export:
    if identifier(name).lower().startswith(("vf_", "tflite_model")):
        raise InputError(f"--name {name} would clash with vitalflow's own files: choose another")
    content = path.read_bytes()
    sources = compile_model(content, name) | handwritten("kernels") | tflite_array_files(content)
    return Export(sources, content, f"{name}.h")
