"""The public names that are promised: those of each release, and those meant for the next one."""

from pathlib import Path


def lines_of(file_name):
    """Return the lines of a list in this folder, without its heading."""
    return Path(__file__).with_name(file_name).read_text().splitlines()[1:]


def _names_by_module():
    modules = {}
    for path in sorted(Path(__file__).parent.glob("names-*.txt")):
        for line in lines_of(path.name):
            if not line.startswith(" "):
                names = modules.setdefault(line, [])
            else:
                names.append(line.strip())
    return modules


PROMISED = _names_by_module()
