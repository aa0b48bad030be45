"""Python's garbage collector, in a process that does one thing and ends."""

import atexit
import gc


def spare_the_collector() -> None:
    """Imports make many objects and no garbage. Searching them, and again on exit, takes a fifth of a short process."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
