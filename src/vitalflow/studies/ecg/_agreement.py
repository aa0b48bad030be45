"""Compare the decisions of the flow's C with those of `vitalflow.triage`, on records as they were made."""

from collections.abc import Sequence

import numpy as np

from vitalflow.embed._agreement import Agreement, Compared, agreement
from vitalflow.embed._driver import Driver
from vitalflow.studies.ecg._export import FORM
from vitalflow.studies.ecg.analyse import triage
from vitalflow.studies.ecg.firmware import ecg_sources
from vitalflow.studies.ecg.model import TriageModel


def flow_agreement(
    model: TriageModel, windows: Sequence[tuple[np.ndarray, int]], recordings: str, data: str
) -> Agreement:
    """Return the row for 10 s of each person, given as (millivolts, fs)."""
    driver = Driver(FORM, ecg_sources(model))
    compared = []
    cleared_in_c_alone = []  # Python's decision on each
    for number, (millivolts, fs) in enumerate(windows):
        in_c = [answer["decision"] for answer in driver.run({"hz": fs}, np.rint(1000 * millivolts))]
        [in_python] = triage(millivolts, fs, model)
        differs = in_c != [in_python.decision]
        compared.append(Compared(str(number), 1, int(differs)))
        if differs and "normal" in in_c:
            cleared_in_c_alone.append(in_python.decision)
    row = agreement(f"the decision on 10 s of lead {' and '.join(model.leads)}", recordings, data, compared)
    row["remark"] = (
        f"The C alone calls {len(cleared_in_c_alone):,} normal. Python calls {cleared_in_c_alone.count('abnormal'):,} "
        f"of those abnormal, and {cleared_in_c_alone.count('unreadable'):,} unreadable."
    )
    return row
