"""Each data set becomes one zip: fetched and verified for a real run, simulated for the demo."""

from vitalflow.datasets.catalog import Source
from vitalflow.datasets.fetch import find_local_copy

CATALOG = checked(read_yaml, settings["datasets"] or ROOT / "config/datasets.yaml")


wildcard_constraints:
    dataset="|".join(CATALOG),


def local_copy(wildcards):
    copy = find_local_copy(Source.from_entry(wildcards.dataset, CATALOG[wildcards.dataset]), settings["data_dir"])
    return [str(copy)] if copy else []


if REAL:

    rule fetch:
        localrule: True  # compute nodes often have no network
        input:
            local_copy,
        output:
            archives("{dataset}"),
        params:
            entry=lambda wildcards: CATALOG[wildcards.dataset],
            code=code("fetch"),
        log:
            f"{LOGS}/fetch/{{dataset}}.log",
        script:
            entry("fetch")

else:

    rule simulate:
        localrule: True
        output:
            archives("{dataset}"),
        params:
            seed=SEED,
            code=code("simulate"),
        log:
            f"{LOGS}/simulate/{{dataset}}.log",
        script:
            entry("simulate")
