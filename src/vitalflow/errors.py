"""The one exception that users are meant to see."""


class InputError(ValueError):
    """A file, option or setting cannot be used. The message names the cause and, where there is one, the remedy."""


def what_to_install(error: ModuleNotFoundError) -> str:
    """Return advice on installing a missing package, which is one that vitalflow-lite goes without."""
    package = (error.name or "").partition(".")[0]
    if package == "av":
        return "reading a phone's compressed audio needs PyAV: run `pip install av`, or save the sound as WAV"
    if package in ("bioread", "h5py"):
        return f"reading this format needs {package}: run `pip install {package}`"
    if package == "serial":
        return "serial ports and the live page need more: run `pip install './lite[live]'` in the checkout"
    return (
        f"this needs {package}, which is not installed. The full vitalflow has it: "
        "run `pip uninstall vitalflow-lite`, and then `pip install .` in the checkout"
    )
