"""What the commands, the workflow and the report need to know of this study."""

from vitalflow.studies.description import Command, Headline, Study, Thesis, _Figure, _Sweep
from vitalflow.studies.separation import GROUPS

_GAIN_TARGETS_DB = {"manikin": ">= 4", "human": ">= 7", "adult": ">= 8"}


def _gain_headline(domain: str, organ: str) -> Headline:
    """Describe the default's gain for one organ, in mixtures whose heart and lung are equally loud."""
    return Headline(
        f"separation/quality/{domain}/0 dB/default/{organ}/si_sdri",
        f"Separation, {GROUPS[domain]}, {organ}: SI-SDR gain (dB)",
        data="composed",
        target=_GAIN_TARGETS_DB[domain],
        tolerance=0.7,
        optional=domain == "adult",
    )


STUDY = Study(
    name="separation",
    title="Heart and lung sound separation",
    question="Can a stethoscope's sound be split into heart and lungs?",
    measure="heart's SI-SDR gain (dB)",
    function="separate",
    commands=(
        Command(
            "separate",
            "split a chest recording into heart and lung sound",
            f"{__package__}.command",
            example=f"{__package__}.example",
            example_options=("--out", "separated"),
        ),
    ),
    datasets=("hls-cmds", "circor", "sprsound", "cinc2016", "kauh"),
    headlines=(
        *(_gain_headline(domain, organ) for domain in _GAIN_TARGETS_DB for organ in ("heart", "lung")),
        Headline(
            "separation/cycles/human/rate_within_5_bpm",
            "Heart rate from sound: within 5 bpm",
            data="real",
            target=">= 0.93",
            tolerance=0.03,
            optional=True,
        ),
    ),
    model_files=("model.npz",),
    has_firmware=False,
    exported=True,
    thesis=Thesis(
        "Villalón (2020), heart and lung sounds",
        "NMF separates 602 s of sound in 10.7 s on 16 cores. Quality was not measured.",
        {"reference": "NMF"},
        "people",
        "The claim itself cannot be compared: it is a time on another processor.",
    ),
    sweep=_Sweep(
        datasets=("hls-cmds", "circor", "sprsound", "cinc2016", "kauh"),
        prepared=("training.npz", "test.npz"),
        data_keys=("sheet", "score_on"),
        further_training_keys=("steps", "dictionary_clips"),
        further_run_keys=("pairs",),
        trained=("model.npz",),
        model=("model.npz",),
        figures={
            "heart_gain_db": _Figure("heart's gain in composed mixtures (dB)"),
            "lung_gain_db": _Figure("lung's gain in composed mixtures (dB)"),
        },
        is_threaded=True,
    ),
)
