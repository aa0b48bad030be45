# Import the package that belongs to these rules: a checkout's own, whichever other one is installed.

import importlib.util
import os
import sys
from pathlib import Path

SOURCE = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).parents[1] / "src"
IN_A_CHECKOUT = SOURCE.joinpath("vitalflow", "__init__.py").is_file()

if IN_A_CHECKOUT:
    sys.path.insert(0, str(SOURCE))
    search_path = [str(SOURCE), *os.getenv("PYTHONPATH", "").split(os.pathsep)]
    os.environ.update(PYTHONPATH=os.pathsep.join(dict.fromkeys(filter(None, search_path))))  # for the jobs

found = importlib.util.find_spec("vitalflow")
if not (found and found.origin):
    sys.exit("vitalflow: error: these rules need their package: pip install it from the same address and version")
if IN_A_CHECKOUT and not Path(found.origin).resolve().is_relative_to(SOURCE.resolve()):
    sys.exit(
        f"vitalflow: error: the rules are those of {SOURCE.parent}, but {found.origin} is already imported: "
        "run in that folder, or import vitalflow only after `use rule`"
    )
