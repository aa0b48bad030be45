"""What the commands, the workflow and the report need to know of this study."""

from vitalflow.studies.description import Command, Headline, Study, Thesis, _Figure, _Sweep

STUDY = Study(
    name="activity",
    title="Activity level",
    question="Is the wearer resting, walking or running?",
    measure="accuracy per burst",
    function="classify_activity",
    commands=(
        Command(
            name="activity",
            purpose="classify wrist acceleration as rest, moderate or intense",
            module=f"{__package__}.command",
            tallied={"windows": "level"},  # a cohort's summary counts the windows of each level
            example=f"{__package__}.example",
        ),
    ),
    datasets=("wisdm",),
    headlines=(
        Headline(
            path="activity/classifiers/default/burst_accuracy",  # the study, then keys of its metrics.json
            label="Activity level: accuracy per burst",
            data="real",
            target=">= 0.98",
            tolerance=0.003,  # what another processor's rounding may change
        ),
    ),
    model_files=("model.json",),
    exported=True,
    thesis=Thesis(
        cited="Villalón (2020), activity level",
        claim="J48 tells three levels apart with an accuracy of 0.999.",
        methods={"j48": "J48"},
        resampled="people",
        limit="The claim itself cannot be compared: it has three people, on both sides of its folds.",
    ),
    sweep=_Sweep(
        datasets=("wisdm",),
        prepared=("features.csv", "account.json"),
        data_keys=("sheet",),
        further_training_keys=("default",),
        further_run_keys=(),
        trained=("model.json",),
        model=("model.json",),
        figures={"burst_accuracy": _Figure("accuracy per burst"), "window_accuracy": _Figure("accuracy per 2 s")},
    ),
)
