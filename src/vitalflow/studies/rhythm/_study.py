"""What the commands, the workflow and the report need to know of this study."""

from vitalflow.studies.description import Clearance, Command, Headline, Study, _Figure, _Sweep

# Parts of the paths to the headline figures, within each study's metrics.json.
_TEST = "rhythm/default/test"
_M4 = "firmware/applications/rhythm/cortex-m4"
STUDY = Study(
    name="rhythm",
    title="Rhythm from a wearable's ECG",
    question="Does a watch's ECG show atrial fibrillation?",
    measure="mean F1",
    function="classify_rhythm",
    commands=(
        Command(
            "rhythm",
            "tell sinus rhythm, fibrillation and others apart in any one ECG lead",
            f"{__package__}.command",
            tallied={"windows": "rhythm"},
            benchmark=f"{__package__}.benchmark",
            example="vitalflow.beats.example",
        ),
    ),
    datasets=("cinc2017", "ptb-xl", "nstdb", "chapman", "mitdb"),
    # Each has its path in the metrics, a label, the kind of data, a target, and the tolerance allowed to a rerun.
    headlines=(
        Headline(f"{_TEST}/f1", "Rhythm, int8: mean F1 of sinus, AF and other", "real", ">= 0.85", 0.02),
        Headline(f"{_TEST}/not_sent/sinus", "Rhythm: normals not sent", "real", ">= 0.75", 0.08),
        Headline(f"{_TEST}/not_sent/af", "Rhythm: AF not sent", "real", "<= 0.01", 0.015),
        Headline(f"{_TEST}/not_sent/other", "Rhythm: other rhythms not sent", "real", "<= 0.06", 0.03),
        Headline("rhythm/default/strips/ptb-xl/af_found", "Rhythm, 10 s of lead I: AF found", "real", ">= 0.92", 0.04),
        Headline("rhythm/default/strips/ptb-xl/false_af", "Rhythm, 10 s of lead I: false AF", "real", "<= 0.02", 0.007),
        Headline(f"{_M4}/instructions", "Rhythm on Cortex-M4: instructions", "real", "<= 16,000,000", 5e5),
        Headline(f"{_M4}/ram_bytes", "Rhythm on Cortex-M4: RAM with stack (B)", "real", "<= 32,000", 300),
        Headline(f"{_M4}/flash_bytes", "Rhythm on Cortex-M4: flash (B)", "real", "<= 64,000", 1000),
    ),
    model_files=("model.tflite", "model.json"),
    exported=True,
    clearance=Clearance(f"{_TEST}/not_sent/sinus", f"{_TEST}/not_sent/not_sinus", window_s=30),
    sweep=_Sweep(
        datasets=("cinc2017", "ptb-xl", "nstdb", "chapman", "mitdb"),
        prepared=("strips.npz", "account.json"),
        data_keys=("sheet",),
        further_training_keys=("default", "network", "fine_tune"),
        further_run_keys=("miss_rate",),
        trained=("model.tflite", "head.npz"),
        model=("model.tflite", "model.json"),
        figures={
            "f1": _Figure("mean F1"),
            "sinus_not_sent": _Figure("share of sinus rhythm not sent"),
            "af_not_sent": _Figure("share of fibrillation not sent", higher_is_better=False),
            "other_not_sent": _Figure("share of other rhythms not sent", higher_is_better=False),
        },
        is_threaded=True,
    ),
)
