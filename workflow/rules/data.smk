# Each data set becomes one zip: fetched and verified for a real run, simulated for the demo.

from vitalflow.datasets.catalog import load_catalog
from vitalflow.datasets.inventory import Inventory
from vitalflow.datasets.supply import Supply

CATALOG = checked(load_catalog, settings["datasets"])
INVENTORY = Inventory(CATALOG, settings["data_dir"], settings["records"], placed("data/sources"))
SUPPLY = Supply(INVENTORY)
write_to(DATA, RESULTS, settings["data"], supplying_data if REAL else None)


wildcard_constraints:
    dataset="|".join(CATALOG),


if REAL:

    rule fetch:
        input:
            local_copies,
        output:
            archives("{dataset}"),
        log:
            f"{LOGS}/fetch/{{dataset}}.log",
        priority: 20
        localrule: True  # compute nodes often have no network
        conda:
            ENVIRONMENT
        resources:
            downloads=1,
        params:
            downloads=True,  # so it does not run only to check results whose data and ledger are gone
            inventory=lambda wildcards: INVENTORY,  # objects are not compared: new addresses refetch nothing
            content=lambda wildcards: checked(INVENTORY.content_key, wildcards.dataset),
            local_copy=lambda wildcards: INVENTORY.copy_signature(wildcards.dataset),
        script:
            entry("fetch")

else:

    rule simulate:
        output:
            archives("{dataset}"),
        log:
            f"{LOGS}/simulate/{{dataset}}.log",
        priority: 20
        localrule: True
        conda:
            ENVIRONMENT
        params:
            seed=SEED,
            study=simulating_study,
        script:
            entry("simulate")
