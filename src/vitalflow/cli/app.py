"""Write or serve the phone app: snoring by night, heart rate by day, chest sounds and ECGs.

It is a static web app that runs the studies' own C in the browser. It works offline after the first visit, and no
recording leaves the phone. A phone gives its sensors only to a page that comes over HTTPS.

examples:
  vitalflow app                                      try it on this computer
  vitalflow app --out phone                          write it, for any static host
  vitalflow app --out phone --model results/rhythm   with a model that you trained
"""

import argparse
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from vitalflow.app._build import FLOWS, app_files, earlier_files, write_app
from vitalflow.app._server import HOST, server_of
from vitalflow.cli._exports import _study_of, export_of_study
from vitalflow.embed._plain_export import PlainExport
from vitalflow.embed.export import Export
from vitalflow.errors import InputError
from vitalflow.files import StrPath


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", metavar="DIR", help="where to write it; without this it is served on this computer")
    add("--model", action="append", default=[], metavar="DIR", help="a study's folder, in place of its released model")
    add("--port", type=int, default=8766, help="without --out; 0 picks a free one (default: %(default)s)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if args.out:
        earlier_files(Path(args.out))  # refuse a wrong folder before the work
    files = app_files(_exports_with(args.model))
    if args.out:
        write_app(files, Path(args.out))
        size_mb = sum(map(len, files.values())) / 1e6
        print(f"Wrote {size_mb:.1f} MB into {args.out}. Put it on a static host with HTTPS, and open it on the phone.")
        return 0
    with server_of(files, args.port) as server, suppress(KeyboardInterrupt):
        print(f"Open http://{HOST}:{server.server_port}/ (Ctrl+C stops)", flush=True)
        server.serve_forever()
    return 0


def _exports_with(model_folders: Iterable[StrPath]) -> dict[str, Export | PlainExport]:
    """Prepare every flow of the app, with these folders' models and otherwise the released ones."""
    folders: dict[str, Path] = {}
    for folder in map(Path, model_folders):
        if not folder.is_dir():
            raise InputError(f"--model needs a study's folder, such as results/rhythm, and {folder} is none")
        study = _study_of(folder)
        if study not in FLOWS:
            raise InputError(f"{folder} is a model of {study}, and the app has only {', '.join(FLOWS)}")
        if folders.setdefault(study, folder) != folder:
            raise InputError(f"{folders[study]} and {folder} are both models of {study}: give one")
    return {name: export_of_study(name, folders.get(name)) for name in FLOWS}
