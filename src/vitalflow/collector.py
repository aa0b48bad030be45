"""Python's garbage collector, in a process that does one thing and ends."""

import atexit
import gc

_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # Python's own threshold is 700


def spare_the_collector() -> None:
    """Make the garbage collector run rarely, and not at all on exit.

    Imports make many objects and no garbage. Searching them, and again on exit, takes a fifth of a short process.
    """
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
