"""What the commands, the workflow and the report need to know of this study."""

from vitalflow.studies.description import Command, Headline, Study, Thesis

STUDY = Study(
    name="activity",
    title="Activity level",
    question="Is the wearer resting, walking or running?",
    measure="accuracy per burst",
    function="classify_activity",
    commands=(
        Command(
            "activity",
            "classify wrist acceleration as rest, moderate or intense",
            f"{__package__}.command",
            tallied={"windows": "level"},
            example=f"{__package__}.example",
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
    thesis=Thesis(
        "Villalón (2020), activity level",
        "J48 tells three levels apart with an accuracy of 0.999.",
        {"j48": "J48"},
        "people",
        "The claim itself cannot be compared: it has three people, on both sides of its folds.",
    ),
)
