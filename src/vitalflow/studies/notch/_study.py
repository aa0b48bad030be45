"""What the commands, the workflow and the report need to know of this study."""

from vitalflow.studies.description import Command, Headline, Study, Thesis, _Figure, _Sweep

STUDY = Study(
    name="notch",
    title="The dicrotic notch",
    question="Where in each pulse is the dicrotic notch?",
    measure="mean error (ms)",
    function="find_pulses",
    commands=(
        Command(
            "notch",
            "find each pulse and its dicrotic notch",
            f"{__package__}.command",
            benchmark=f"{__package__}.benchmark",
            example=f"{__package__}.example",
        ),
    ),
    datasets=("ppg-bp-notch", "bidmc", "capnobase"),
    # Each has its path in the metrics, a label, the kind of data, a target, and the tolerance allowed to a rerun.
    headlines=(
        Headline(
            "notch/notch/as recorded/default/mae_ms", "Dicrotic notch: mean absolute error (ms)", "real", "<= 10", 0.3
        ),
        Headline("notch/pulses_against_ecg/methods/default/f1", "Pulses against the ECG, BIDMC: F1", "real", "", 0.001),
        Headline(
            "notch/pulses/default/f1", "Pulses against marks, CapnoBase: F1", "real", ">= 0.999", 0.0005, optional=True
        ),
    ),
    model_files=("model.json",),
    exported=True,
    thesis=Thesis(
        "Boschetti and Mogni (2019), dicrotic notch",
        "Their adaptive detector finds the notch in 93.3% of pulses, judged by eye.",
        {
            "adaptive": "adaptive",
            "adaptive_calibrated": "adaptive, calibrated",
            "fixed_delta": "fixed delta",
            "fixed_delta_calibrated": "fixed delta, calibrated",
            "perceptron": "perceptron",
            "perceptron_calibrated": "perceptron, calibrated",
        },
        "people",
        "The claim itself cannot be compared: it states no tolerance.",
    ),
    sweep=_Sweep(
        datasets=("ppg-bp-notch",),
        prepared=(),
        data_keys=("sheet", "marks"),
        further_training_keys=("default",),
        further_run_keys=(),
        trained=("model.json",),
        model=("model.json",),
        figures={
            "mae_ms": _Figure("mean error (ms)", higher_is_better=False),
            "found": _Figure("share of notches found"),
        },
    ),
)
