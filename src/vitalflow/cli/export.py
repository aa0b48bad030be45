"""Compile an int8 TFLite model, or a Keras one, to plain C99, in a folder that is ready to build.

The folder gets the sources, CMake files, a self-test, the model as a TFLite Micro array, and a report of RAM, flash
and each layer's instructions on the core. Models of different names can share a folder and a program.

Given the folder of a model that the workflow made, or a name, it writes that study's whole path from a sensor's
samples to the answers. The names are ecg, rhythm, ectopy, stress, notch, snore, activity, separation and monitor.

examples:
  vitalflow export my_model.tflite --out generated --name gesture
  vitalflow export my_model.tflite --out generated --arduino
  vitalflow export my_model.tflite --out generated --target cortex-m0plus --ram 32K --flash 256K
  vitalflow export my_model.keras --calibration samples.npy --out generated
  vitalflow export --out generated              the released ECG triage
  vitalflow export ecg/leads-I-II --out two     the same for leads I and II; or ecg/lead-I
  vitalflow export rhythm --out generated       the released rhythm model
  vitalflow export monitor --out generated      the heart-rate monitor
  vitalflow export separation --out generated --esp-idf  with an example for an ESP32 and an INMP441
  vitalflow export snore --out generated --wasm          for a browser or Node too
  vitalflow export results/ecg --out generated  your own ECG model
  vitalflow export rhythm --out generated --adc-hz 130   with a filter for a Polar H10's rate
  vitalflow export rhythm --out generated --check        in CI: fail if the folder is out of date
"""

import argparse
import shlex
import sys
from dataclasses import replace
from pathlib import Path

from vitalflow.beats._adc_filters import with_adc_rates
from vitalflow.cli._exports import NAMES, export_of
from vitalflow.dsp.decimation import Decimator
from vitalflow.embed._cores import CORES, DEFAULT_CORE
from vitalflow.embed._fit import judge_fit, memory_size
from vitalflow.embed._keras_file import Converted, convert, is_keras_file
from vitalflow.embed._plain_export import PlainExport
from vitalflow.embed._up_to_date import packages_in, stale_files
from vitalflow.embed.export import Export, _write
from vitalflow.errors import InputError
from vitalflow.files import write_text

USUAL_NAME = "model"  # the prefix of a .tflite's C names, without --name
_PACKAGES = ("arduino", "esp-idf", "platformio", "zephyr", "wasm")
_MOST_LISTED = 12  # of the files that are out of date


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model",
        nargs="?",
        metavar="MODEL",
        help="a .tflite or .keras file, a model's folder, or a released model's name",
    )
    parser.add_argument("--out", required=True, metavar="DIR", help="where to write the sources")
    parser.add_argument(
        "--name", default=USUAL_NAME, help="prefix of a .tflite's C files and functions (default: %(default)s)"
    )
    parser.add_argument("--arduino", action="store_true", help="also write NAME-arduino.zip, a library with sketches")
    parser.add_argument("--esp-idf", action="store_true", help="also write esp-idf/NAME, a component")
    parser.add_argument("--platformio", action="store_true", help="also write platformio/NAME, a library")
    parser.add_argument("--zephyr", action="store_true", help="also write zephyr/NAME, a module")
    parser.add_argument("--wasm", action="store_true", help="also write wasm/NAME, WebAssembly with a typed wrapper")
    parser.add_argument(
        "--adc-hz", type=int, action="append", default=[], metavar="HZ", help="add a filter for this converter's rate"
    )
    parser.add_argument(
        "--check", action="store_true", help="write nothing, and exit with status 1 if the folder is out of date"
    )
    parser.add_argument(
        "--target",
        choices=CORES,
        default=DEFAULT_CORE,
        metavar="CORE",
        help=f"check and measure it on this core: {', '.join(CORES)} (default: %(default)s)",
    )
    parser.add_argument("--ram", type=memory_size, metavar="SIZE", help="the board's RAM, as in 32K: say if it fits")
    parser.add_argument("--flash", type=memory_size, metavar="SIZE", help="and its flash. Status 1 means it does not")
    parser.add_argument("--calibration", metavar="FILE", help="typical inputs for a .keras file, as .npy or .npz")
    parser.add_argument("--quick", action="store_true", help="do not build, check and measure it in the emulator")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    folder = Path(args.out)
    for path in (folder, *folder.parents):
        if path.is_file():
            raise InputError(f"--out needs a folder, and {path} is a file")
    if args.check and (args.ram or args.flash):
        raise InputError("--check measures nothing: leave out --ram and --flash, or leave it out to see what fits")
    if CORES[args.target].needs_qemu and not args.quick and not args.check:
        from vitalflow.embed._qemu import require_qemu

        require_qemu()
    converted = _converted(args.model, args.calibration)
    if converted:
        export: Export | PlainExport = replace(
            Export.of_network(converted.tflite, args.name), settings=converted.source_digest
        )
    else:
        export = export_of(args.model, args.name)
    export = replace(export, sources=with_adc_rates(export.sources, args.adc_hz, folder))
    asked = [kind for kind in _PACKAGES if getattr(args, kind.replace("-", "_"))]
    if args.check:
        return _check(export, folder, asked)
    report = _write(export, folder, None if args.quick else args.target, asked)
    if converted:
        write_text(folder / f"{export.name}_quantization.md", converted.page)
        print(*converted.summary, f"{export.name}_quantization.md has each layer.", sep="\n")
    print(*report.summary(), sep="\n")
    for hz in args.adc_hz:
        print(f"The filter for {hz} Hz takes {Decimator.for_rate(hz).taps.nbytes:,} more bytes of flash.")
    if args.name not in (USUAL_NAME, export.name):
        print(f"--name is for a .tflite file: this model's names start with vf_{export.name}.")
    outermost = export.flow if isinstance(export, Export) and export.flow else export
    print(f"Start at {folder / outermost.header}. The report is {export.name}_report.md.")
    print(f"In CMake, include {export.name}_library.cmake and link vitalflow_{export.name}.")
    configure_build = shlex.join(["cmake", "-S", str(folder), "-B", "build"])
    print(f"To test it here: {configure_build} && cmake --build build && ctest --test-dir build")
    if args.ram is None and args.flash is None:
        return 0
    verdict = judge_fit(report, args.ram, args.flash)
    print(*verdict.sentences, sep="\n")
    return 0 if verdict.fits else 1


def _converted(model: str | None, calibration: str | None) -> Converted | None:
    """Quantize MODEL if it is a Keras file."""
    if model and is_keras_file(Path(model)):
        return convert(Path(model), Path(calibration) if calibration else None)
    if calibration and (model is None or Path(model).exists() or model in NAMES):
        raise InputError(
            "--calibration is for a float .keras file, and MODEL is none: give one, or leave the option out"
        )
    return None


def _check(export: Export | PlainExport, folder: Path, asked: list[str]) -> int:
    """Say whether the folder is up to date, with the packages that are asked for and those that it has."""
    unasked = [kind for kind in packages_in(folder, export.name) if kind not in asked]
    stale = stale_files(export, folder, [*asked, *unasked])
    if not stale:
        print(f"{export.name} is up to date in {folder}.")
        return 0
    lines = [f"{export.name} is out of date in {folder}:"]
    lines += [f"  {name} {fault}" for name, fault in list(stale.items())[:_MOST_LISTED]]
    if len(stale) > _MOST_LISTED:
        lines.append(f"  and {len(stale) - _MOST_LISTED} more")
    flags = " ".join(f"--{kind}" for kind in unasked)
    lines.append("Run the same command without --check" + (f", and with {flags}." if flags else "."))
    print(*lines, sep="\n", file=sys.stderr)
    return 1
