"""What the commands, the workflow and the report need to know of this study."""

from vitalflow.studies.description import Command, Headline, Study, Thesis, _Figure, _Sweep
from vitalflow.studies.ecg import COMPANIONS

_MODEL_FILES = ("model.tflite", "model.json")
_COMPANION_FILES = tuple(f"{folder}/{name}" for folder in COMPANIONS for name in _MODEL_FILES)
# Parts of the paths to the headline figures, within each study's metrics.json.
_BOTH = "ecg/companions/leads-I-II/test"
_TEST = "ecg/default/test"
_CLEARED = "roc_cleared_at_1pct_missed"
_M4 = "firmware/targets/cortex-m4"
STUDY = Study(
    name="ecg",
    title="ECG triage on a microcontroller",
    question="Can a wearable tell which ECGs need not be sent to a doctor?",
    measure="AUC",
    function="triage",
    commands=(
        Command(
            "ecg",
            "triage an ECG in 10 s windows",
            f"{__package__}.command",
            tallied={"windows": "decision"},
            benchmark=f"{__package__}.benchmark",
            example="vitalflow.beats.example",
        ),
        Command(
            "board", "stream ECG windows to a board and log its answers", f"{__package__}.board", analyses_files=False
        ),
    ),
    datasets=("ptb-xl", "chapman", "cpsc2018"),
    # Each has its path in the metrics, a label, the kind of data, a target, and the tolerance allowed to a rerun.
    headlines=(
        Headline(f"{_BOTH}/auc", "ECG triage, leads I and II, int8: AUC", "real", ">= 0.93", 0.005),
        Headline(
            f"{_BOTH}/{_CLEARED}", "ECG triage, leads I and II: normals cleared at 1% missed", "real", ">= 0.3", 0.08
        ),
        Headline(f"{_TEST}/auc", "ECG triage, lead II, int8: AUC", "real", "", 0.005),
        Headline(f"{_TEST}/accuracy", "ECG triage, lead II: accuracy", "real", ">= 0.83", 0.015),
        Headline(f"{_TEST}/{_CLEARED}", "ECG triage, lead II: normals cleared at 1% missed", "real", ">= 0.2", 0.06),
        Headline(f"{_M4}/instructions", "ECG triage on Cortex-M4: instructions", "real", "<= 4,500,000", 2e5),
        Headline(f"{_M4}/ram_bytes", "ECG triage on Cortex-M4: RAM with stack (B)", "real", "<= 12,000", 200),
        Headline(f"{_M4}/flash_bytes", "ECG triage on Cortex-M4: flash (B)", "real", "<= 36,000", 1000),
    ),
    model_files=(*_MODEL_FILES, *_COMPANION_FILES),
    exported=True,
    thesis=Thesis(
        "Cavallo (2022), ECG triage",
        "Reweighted, ECG-TCN clears 14 of 1,194 normals and misses no abnormal.",
        {
            "ecg_tcn": "ECG-TCN",
            "converged": "ECG-TCN, trained to its best",
            "reweighted": "ECG-TCN, the loop's pick",
            "same_training": "ECG-TCN, reweighted",
        },
        "people",
        "His pick was among 8,000 fits, and ours among a few.",
    ),
    sweep=_Sweep(
        datasets=("ptb-xl", "chapman", "cpsc2018"),
        prepared=("windows.npz", "account.json"),
        data_keys=("sheet", "leads"),
        further_training_keys=("default", "network", "fine_tune"),
        further_run_keys=("miss_rate", "false_alarm_rate"),
        trained=("model.tflite", "float_logits.npz"),
        model=_MODEL_FILES,
        figures={
            "auc": _Figure("AUC"),
            "normals_cleared": _Figure("share of normals cleared"),
            "abnormals_missed": _Figure("share of abnormals missed", higher_is_better=False),
            "false_alarms": _Figure("share of normals called abnormal", higher_is_better=False),
        },
        is_threaded=True,
    ),
)
