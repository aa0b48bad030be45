"""Each data set becomes one zip: fetched and verified for a real run, simulated for the demo."""

from vitalflow.datasets.catalog import load_catalog
from vitalflow.datasets.inventory import Inventory
from vitalflow.datasets.supply import Supply

CATALOG = checked(load_catalog, settings["datasets"])
INVENTORY = Inventory(CATALOG, settings["data_dir"], settings["records"])
SUPPLY = Supply(INVENTORY)


wildcard_constraints:
    dataset="|".join(CATALOG),


if REAL:
    if workflow.is_main_process:
        logger.addFilter(announce_data)

    rule fetch:
        localrule: True  # compute nodes often have no network
        input:
            lambda wildcards: list(map(str, checked(INVENTORY.local_copies, wildcards.dataset))),
        output:
            archives("{dataset}"),
        params:
            inventory=lambda wildcards: INVENTORY,  # Snakemake does not compare objects: new addresses refetch nothing
            content=lambda wildcards: checked(INVENTORY.content_key, wildcards.dataset),
            local_copy=lambda wildcards: INVENTORY.copy_signature(wildcards.dataset),
            code=code("fetch"),
        resources:
            downloads=1,
        priority: 20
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
            code=simulator_code,
        priority: 20
        log:
            f"{LOGS}/simulate/{{dataset}}.log",
        script:
            entry("simulate")
