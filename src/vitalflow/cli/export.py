"""Compile an int8 TFLite model to plain C99, with its TFLite Micro array beside it.

Given the folder of a triage model, or no model, it writes the whole ECG path from raw samples to decision.

examples:
  vitalflow export my_model.tflite --out generated --name gesture
  vitalflow export --out generated              the released ECG model
  vitalflow export results/ecg --out generated  your own ECG model
"""

import argparse
from pathlib import Path

from vitalflow.embed.application import write_sources
from vitalflow.embed.c_source import identifier
from vitalflow.embed.compiler import compile_model
from vitalflow.embed.graph import read_graph
from vitalflow.embed.tflite_array import tflite_array_files
from vitalflow.embed.toolchain import handwritten
from vitalflow.errors import InputError
from vitalflow.studies.ecg.export import decision_constants
from vitalflow.studies.ecg.firmware import ecg_sources
from vitalflow.studies.ecg.model import TriageModel


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", nargs="?", metavar="MODEL", help="a .tflite file, or the folder of a triage model")
    parser.add_argument("--out", required=True, metavar="DIR", help="where to write the sources")
    parser.add_argument("--name", default="model", help="prefix of a .tflite's C files and functions (default: model)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if args.model is None or Path(args.model).is_dir():
        model = TriageModel.load(args.model)
        content, start = model.network.content, "vf_ecg.h"
        sources = ecg_sources(model) | tflite_array_files(content, decision_constants(model))
    else:
        if identifier(args.name).lower().startswith(("vf_", "tflite_model")):
            raise InputError(f"--name {args.name} would clash with vitalflow's own files: choose another")
        content, start = Path(args.model).read_bytes(), f"{args.name}.h"
        sources = compile_model(content, args.name) | handwritten("kernels") | tflite_array_files(content)
    write_sources(args.out, sources)
    graph = read_graph(content)
    print(f"{args.out}: {', '.join(sorted(sources))}")
    print(f"{graph.macs:,} multiply-accumulates, {graph.weight_bytes:,} bytes of weights. Start at {start}.")
    return 0
