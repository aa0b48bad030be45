"""What the commands, the workflow and the report need to know of this study."""

from vitalflow.studies.description import Command, Headline, Study, Thesis

STUDY = Study(
    name="stress",
    title="Stress from cardiorespiratory coupling",
    question="Does a minute of ECG show stress?",
    measure="balanced accuracy",
    function="assess_stress",
    commands=(
        Command(
            "stress",
            "estimate stress in each minute of an ECG",
            f"{__package__}.command",
            example=f"{__package__}.example",
            example_options=("--baseline", "2min"),
        ),
    ),
    datasets=("eegmat", "mitdb", "bidmc", "drivedb", "capnobase"),
    headlines=(
        Headline("stress/checks/beats/default/f1_over_records", "Beats: F1", "real", ">= 0.98", 0.001),
        Headline("stress/methods/default/balanced_accuracy", "Stress: balanced accuracy", "real", ">= 0.8", 0.03),
        Headline(
            "stress/methods/with_baseline/balanced_accuracy",
            "Stress with a baseline: balanced accuracy",
            "real",
            ">= 0.95",
            0.03,
        ),
    ),
    model_files=("model.json",),
    thesis=Thesis(
        "Oscullo (2018), stress",
        "Coupling of the heart with measured airflow tells stress from calm with an accuracy of 0.95.",
        {"svm": "SVM", "fuzzy_knn": "PCA-fuzzy-kNN"},
        "people",
        "The claim itself cannot be compared: our data has no airflow.",
    ),
)
