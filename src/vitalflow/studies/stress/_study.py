"""What the commands, the workflow and the report need to know of this study."""

from vitalflow.studies.description import Command, Headline, Study, Thesis, _Figure, _Sweep

STUDY = Study(
    name="stress",
    title="Stress from cardiorespiratory coupling",
    question="Does a minute of ECG show stress?",
    measure="balanced accuracy",
    function="assess_stress",
    commands=(
        Command(
            name="stress",
            purpose="estimate stress in each minute of an ECG",
            module=f"{__package__}.command",
            example=f"{__package__}.example",
            example_options=("--baseline", "2min"),
        ),
    ),
    datasets=("eegmat", "mitdb", "bidmc", "drivedb", "capnobase"),
    headlines=(
        Headline(
            path="stress/checks/beats/default/f1_over_records",
            label="Beats: F1",
            data="real",
            target=">= 0.98",
            tolerance=0.001,
        ),
        Headline(
            path="stress/methods/default/balanced_accuracy",
            label="Stress: balanced accuracy",
            data="real",
            target=">= 0.8",
            tolerance=0.03,
        ),
        Headline(
            path="stress/methods/with_baseline/balanced_accuracy",
            label="Stress with a baseline: balanced accuracy",
            data="real",
            target=">= 0.95",
            tolerance=0.03,
        ),
    ),
    model_files=("model.json",),
    exported=True,
    thesis=Thesis(
        cited="Oscullo (2018), stress",
        claim="Coupling of the heart with measured airflow tells stress from calm with an accuracy of 0.95.",
        methods={"svm": "SVM", "fuzzy_knn": "PCA-fuzzy-kNN"},
        resampled="people",
        limit="The claim itself cannot be compared: our data has no airflow.",
    ),
    sweep=_Sweep(
        datasets=("eegmat",),
        prepared=("features.csv", "account.json"),
        data_keys=("sheet", "conditions"),
        further_training_keys=("default",),
        further_run_keys=(),
        trained=("model.json",),
        model=("model.json",),
        figures={"balanced_accuracy": _Figure("balanced accuracy"), "auc": _Figure("AUC")},
    ),
)
