"""The meaning of the separation's figures, and its method."""

from vitalflow.terminal._about import VILLALON, About

ABOUT = About(
    figures={
        "heart": "the file of the heart's sound",
        "lung": "the file of the lungs' sound",
        "heart_rate_bpm": "the mean heart rate",
        "s1_s": "how many first heart sounds there are",
        "s2_s": "how many second heart sounds there are",
        "dead_s": "the time that is silent, flat or missing",
    },
    tables={},
    method="Chest sounds were separated into heart and lung sound, after Villalón (2020): by a neural network, unless "
    "non-negative matrix factorization was chosen.",
    references=(VILLALON,),
)
