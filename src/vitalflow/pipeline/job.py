"""The frame around every rule's script."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from vitalflow.errors import InputError


@contextmanager
def job(snakemake: Any) -> Iterator[None]:
    """Log to the rule's file and the terminal, and end on bad input or a full disk without a traceback."""
    log = logging.getLogger("vitalflow")
    log.setLevel(logging.INFO)
    log.propagate = False
    for handler in (logging.StreamHandler(), logging.FileHandler(snakemake.log[0], "w", encoding="utf-8")):
        handler.setFormatter(logging.Formatter(f"[{snakemake.rule}] %(message)s"))
        log.addHandler(handler)
    try:
        yield
    except (InputError, OSError) as error:
        log.error("error: %s", error)
        sys.exit(1)
    except Exception:
        log.exception("failed")
        sys.exit(1)
