"""Turn whatever goes wrong in reading a file into a refusal that names the cause."""

from collections.abc import Iterator
from contextlib import contextmanager

from vitalflow.errors import InputError


def system_refusal(error: OSError) -> InputError:
    """Return the refusal of a file that the system would not give us, as for lack of permission."""
    return InputError(f"cannot read the file: {error.strerror or error}")


@contextmanager
def damage_named(format_name: str) -> Iterator[None]:
    """Refuse the file as damaged if a format's library fails on it, with whatever exception its parser raises."""
    try:
        yield
    except (InputError, ModuleNotFoundError):  # these already have messages of their own
        raise
    except Exception as error:
        # SciPy and h5py raise OSError for a truncated file too, but without the system's error number.
        if isinstance(error, OSError) and error.errno:
            raise system_refusal(error) from error
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"not a readable {format_name} file ({cause}): export it again") from error
