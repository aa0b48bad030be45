"""What the commands, the workflow and the report need to know of this study."""

from vitalflow.studies.description import Command, Headline, Study, Thesis, _Figure, _Sweep

# Parts of the paths to the headline figures, within the study's metrics.json.
_OURS = "ectopy/methods/default"
_RMSSD = "ectopy/variability/methods/default"
_FLUTTER = "ectopy/flutter"
STUDY = Study(
    name="ectopy",
    title="Extra beats in a long ECG",
    question="How many extra beats are there, and of which kind?",
    measure="mean F1 of S and V",
    function="count_ectopy",
    commands=(
        Command(
            name="ectopy",
            purpose="count the ventricular and supraventricular extra beats of an ECG",
            module=f"{__package__}.command",
            example="vitalflow.beats.example",
        ),
    ),
    datasets=("mitdb", "svdb", "vfdb", "nstdb", "ptb-xl", "cinc2017"),
    # Each has its path in the metrics, a label, the kind of data, a target, and the tolerance allowed to a rerun.
    headlines=(
        Headline(f"{_OURS}/v/found", "Ventricular beats found", "real", ">= 0.95", 0.005),
        Headline(f"{_OURS}/v/right", "Ventricular labels right", "real", ">= 0.95", 0.005),
        Headline(f"{_OURS}/s/found", "Supraventricular beats found", "real", ">= 0.75", 0.005),
        Headline(f"{_OURS}/s/right", "Supraventricular labels right", "real", ">= 0.7", 0.005),
        Headline(f"{_OURS}/s_without_232/found", "Supraventricular beats found, without 232", "real", "", 0.005),
        Headline(f"{_OURS}/s_without_232/right", "Supraventricular labels right, without 232", "real", "", 0.005),
        Headline(f"{_RMSSD}/median_error", "RMSSD: relative error in the median record", "real", "<= 0.05", 0.01),
        Headline("ectopy/weight_bytes", "Beat labels, int8: weights (B)", "real", "<= 24,000", 0),
        Headline(f"{_FLUTTER}/named", "Ventricular flutter: windows named", "real", ">= 0.85", 0.03),
        Headline(f"{_FLUTTER}/false/mitdb/named_per_hour", "False flutter per hour of MIT-BIH", "real", "", 0.3),
        Headline(f"{_FLUTTER}/false/nstdb/named_per_hour", "False flutter per hour of noise", "real", "", 1.5),
    ),
    model_files=("model.json", "flutter.json"),
    exported=True,
    sweep=_Sweep(
        datasets=("mitdb", "svdb", "nstdb", "ptb-xl", "cinc2017"),
        prepared=("examples.npz", "account.json"),
        data_keys=("sheet", "views"),
        further_training_keys=("default",),
        further_run_keys=(),
        trained=("model.json",),
        model=("model.json", "flutter.json"),
        figures={
            "f1": _Figure("mean F1 of S and V"),
            "v_found": _Figure("share of V found"),
            "v_right": _Figure("share of V labels right"),
            "s_found": _Figure("share of S found"),
            "s_right": _Figure("share of S labels right"),
        },
        is_threaded=True,
    ),
    thesis=Thesis(
        cited="De Chazal, O'Dwyer and Reilly (2004), extra beats",
        claim="Linear discriminants find 0.777 of V with 0.819 right, and 0.759 of S with 0.385 right.",
        methods={"paper": "two leads, marked beats", "same_terms": "one lead, our detector's beats"},
        resampled="people",
        limit="The claim is quoted at second hand, and our version of its method falls short of it.",
    ),
)
