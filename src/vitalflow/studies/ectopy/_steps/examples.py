"""Make the training's examples from marked records, short ECGs and composed rhythms, or from a sample sheet."""

import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from vitalflow.datasets.archive import unpacked
from vitalflow.datasets.skipping import Skipped
from vitalflow.errors import InputError
from vitalflow.files import StrPath, write_json
from vitalflow.studies.ectopy._altering import Noises
from vitalflow.studies.ectopy._composed_views import Bank, composed_views
from vitalflow.studies.ectopy._examples import LEARNED, SET_ASIDE, TESTED, VALIDATING, Example, save_examples
from vitalflow.studies.ectopy._flutter_data import archive_of, read_noise
from vitalflow.studies.ectopy._records import TEST, TRAINING, MarkedRecord
from vitalflow.studies.ectopy._short_views import read_handhelds, read_ptbxl
from vitalflow.studies.ectopy._views import altered_views, recorded_views
from vitalflow.studies.ectopy.data import describe_sources, read_records

_ONE_VALIDATES_IN = 4
_SHORT_READERS = {"ptb-xl": read_ptbxl, "cinc2017": read_handhelds}


def write_examples(
    sources: Sequence[StrPath], examples_npz: StrPath, account_json: StrPath, *, is_sheet: bool, seed: int, views: int
) -> None:
    """Write the examples, and an account of them. `views` is the number of altered copies of each marked record.

    `sources` are the data sets' archives, each named after its set. If `is_sheet`, the first is a sample sheet instead.
    """
    skipped: Skipped = []
    noises = {} if is_sheet else _training_noises(archive_of(sources, "nstdb"))
    bank = Bank()
    records = read_records(sources, is_sheet, seed, skipped, parts=(TRAINING,))
    marked = list(_marked_examples(records, noises, bank, seed, views))
    if not marked:
        raise InputError("no beats were found in any training record: check that they are ECGs")
    short = [] if is_sheet else list(_short_examples(sources, bank, seed, skipped))
    rng = np.random.default_rng(seed)
    composed = [example for view in composed_views(rng, bank, noises) for example in view.examples(LEARNED)]
    test_records = read_records(sources, is_sheet, seed, skipped, parts=(TEST,))
    tested = [example for record in test_records for example in next(recorded_views(record)).examples(TESTED)]

    save_examples(examples_npz, marked + short + composed + tested)
    account = describe_sources(sources, is_sheet, skipped)
    by_origin = {"marked": marked, "labelled_by_rule": short, "composed": composed}
    counts = account.setdefault("counts", {})
    counts["beats"] = {origin: sum(len(example.truth) for example in some) for origin, some in by_origin.items()}
    counts["people"] = {"marked": _people(marked), "labelled_by_rule": _people(short)}
    write_json(account_json, account)


def _people(examples: list[Example]) -> int:
    return len({example.person for example in examples})


def _training_noises(archive: StrPath) -> Noises:
    traces = read_noise(archive, is_tested=False)
    return {trace.person: ((trace.leads - trace.leads.mean(axis=0)) / trace.leads.std()).T.ravel() for trace in traces}


def _rng_for(seed: int, name: str) -> np.random.Generator:
    """Return a generator for one record or set, so that what it gets does not depend on the others."""
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def _marked_examples(
    records: Iterator[MarkedRecord], noises: Noises, bank: Bank, seed: int, views: int
) -> Iterator[Example]:
    """Cut each record's leads and its altered copies. Every fourth person validates, and lends no beats to the bank."""
    turn_of_person: dict[str, int] = {}
    for record in records:
        turn = turn_of_person.setdefault(record.person, len(turn_of_person))
        validates = turn % _ONE_VALIDATES_IN == 1
        rng = _rng_for(seed, record.name)
        leads = list(recorded_views(record))
        for number, view in enumerate([*leads, *altered_views(rng, record, noises, views)]):
            if validates:
                role = SET_ASIDE if number else VALIDATING
            else:
                role = LEARNED
                bank.add(view)
            yield from view.examples(role, rng if number >= len(leads) else None)


def _short_examples(sources: Sequence[StrPath], bank: Bank, seed: int, skipped: Skipped) -> Iterator[Example]:
    for archive in sources:
        name = Path(archive).stem
        if name in _SHORT_READERS:
            with unpacked(archive) as root:
                for view in _SHORT_READERS[name](_rng_for(seed, name), root, skipped):
                    bank.add(view)
                    yield from view.examples(LEARNED)
