"""Activity level from the wrist, after Villalón (2020)."""

from vitalflow.studies.description import Command, Headline, Study

STUDY = Study(
    name="activity",
    title="Activity level",
    function="classify_activity",
    commands=(
        Command(
            "activity",
            "classify wrist acceleration as rest, moderate or intense",
            f"{__name__}.command",
            tallied={"windows": "level"},
        ),
    ),
    datasets=("wisdm",),
    headlines=(
        Headline(
            "activity/classifiers/default/burst_accuracy",
            "Activity level: accuracy per burst",
            "real",
            ">= 0.98",
            0.003,
        ),
    ),
    model_files=("model.json",),
)
