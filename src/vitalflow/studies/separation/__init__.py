"""Heart and lung sound separation, after Villalón (2020)."""

from vitalflow.studies.description import Command, Headline, Study

STUDY = Study(
    name="separation",
    title="Heart and lung sound separation",
    function="separate",
    commands=(Command("separate", "split a chest recording into heart and lung sound", f"{__name__}.command"),),
    datasets=("hls-cmds", "circor", "sprsound"),
    headlines=tuple(
        Headline(
            f"separation/quality/{domain}/0 dB/default/{organ}/si_sdri",
            f"Separation, {domain} {organ}: SI-SDR gain (dB)",
            "composed",
            target,
            0.7,
        )
        for domain, target in (("manikin", ">= 4"), ("human", ">= 3"))
        for organ in ("heart", "lung")
    ),
    model_files=("model.npz",),
    has_firmware=False,
)
