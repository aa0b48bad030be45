"""The frame around every rule's script."""

import logging
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vitalflow.collector import spare_the_collector
from vitalflow.errors import InputError
from vitalflow.files import write_json


@contextmanager
def job(snakemake: Any) -> Iterator[None]:
    """Log to the rule's file and the terminal, note time and memory, and end on bad input or a full disk without a
    traceback.
    """
    spare_the_collector()
    log = logging.getLogger("vitalflow")
    log.setLevel(logging.INFO)
    log.propagate = False
    for handler in (logging.StreamHandler(), logging.FileHandler(snakemake.log[0], "w", encoding="utf-8")):
        handler.setFormatter(logging.Formatter(f"[{snakemake.rule}] %(message)s"))
        log.addHandler(handler)
    started = time.monotonic()
    try:
        yield
        peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
        peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e3)
        usage = {"rule": snakemake.rule, "seconds": time.monotonic() - started, "peak_mb": peak_mb}
        write_json(Path(snakemake.log[0]).with_suffix(".usage.json"), usage)
    except (InputError, OSError) as error:
        log.error("error: %s", error)
        sys.exit(1)
    except KeyboardInterrupt:
        log.error("interrupted: run the same command again to go on")
        sys.exit(130)
    except Exception:
        log.exception("failed")
        sys.exit(1)
