"""Snoring over a night, after Meurzet and Perren (2016)."""

from vitalflow.studies.description import Command, Headline, Study

_AUDIO = "snore/scores/audio/default"
STUDY = Study(
    name="snore",
    title="Snoring",
    function="detect_snoring",
    commands=(
        Command(
            "snore",
            "detect snoring over a night, with a report",
            f"{__name__}.command",
            tallied={"segments": "intensity"},
            benchmark=f"{__name__}.benchmark",
        ),
    ),
    datasets=("esc50",),
    headlines=(
        Headline(f"{_AUDIO}/sensitivity/10 dB", "Snoring in audio: sensitivity at 10 dB", "composed", ">= 0.95", 0.03),
        Headline(f"{_AUDIO}/specificity", "Snoring in audio: specificity", "composed", ">= 0.95", 0.03),
    ),
    model_files=(),  # nothing is trained
)
