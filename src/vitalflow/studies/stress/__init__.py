"""Stress from cardiorespiratory coupling, after Oscullo (2018)."""

from vitalflow.studies.description import Command, Headline, Study

STUDY = Study(
    name="stress",
    title="Stress from cardiorespiratory coupling",
    function="assess_stress",
    commands=(Command("stress", "estimate stress in each minute of an ECG", f"{__name__}.command"),),
    datasets=("eegmat", "mitdb", "bidmc", "drivedb", "capnobase"),
    headlines=(
        Headline("stress/checks/beats/default/f1", "Beats: F1", "real", ">= 0.98", 0.001),
        Headline("stress/methods/default/balanced_accuracy", "Stress: balanced accuracy", "real", ">= 0.75", 0.03),
        Headline(
            "stress/methods/with_baseline/balanced_accuracy",
            "Stress with a baseline: balanced accuracy",
            "real",
            ">= 0.88",
            0.03,
        ),
    ),
    model_files=("model.json",),
)
