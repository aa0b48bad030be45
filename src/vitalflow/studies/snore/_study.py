"""What the commands, the workflow and the report need to know of this study."""

from vitalflow.studies.description import Command, Headline, Study, Thesis

_AUDIO = "snore/scores/audio/default"
STUDY = Study(
    name="snore",
    title="Snoring",
    question="When did someone snore?",
    measure="balanced accuracy",
    function="detect_snoring",
    commands=(
        Command(
            "snore",
            "detect snoring over a night, with a report",
            f"{__package__}.command",
            tallied={"segments": "intensity"},
            benchmark=f"{__package__}.benchmark",
            example=f"{__package__}.example",
        ),
    ),
    datasets=("esc50", "snore-clips"),
    # Each has its path in the metrics, a label, the kind of data, a target, and the tolerance allowed to a rerun.
    headlines=(
        Headline(f"{_AUDIO}/sensitivity/10 dB", "Snoring in audio: sensitivity at 10 dB", "composed", ">= 0.95", 0.03),
        Headline(f"{_AUDIO}/all_rejected", "Snoring in audio: other sounds rejected", "composed", ">= 0.95", 0.03),
        Headline(
            f"{_AUDIO}/periodic_rejected/breathing",
            "Snoring in audio: regular breathing rejected",
            "composed",
            ">= 0.9",
            0.05,
        ),
        Headline(
            "snore/checks/clips/held_out/rejected/10 dB",
            "Snoring in audio: real other sounds at a breathing pace rejected, held-out clips",
            "composed",
            ">= 0.85",
            0.05,
            optional=True,
        ),
    ),
    model_files=(),  # nothing is trained
    exported=True,
    thesis=Thesis(
        "Meurzet and Perren (2016), snoring",
        "The period alone finds snoring with a sensitivity of 82 to 100% and a specificity of 81 to 97%.",
        {"reference": "as published", "reference_gated": "with the gate that they propose"},
        "recordings",
        "This is their method's best case; audio and other periods are below. They had real nights, and we have none.",
    ),
)
