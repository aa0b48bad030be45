"""The meaning of the figures of stress, and their method."""

from vitalflow.beats._about import LABELLING, LABELLING_REFERENCES
from vitalflow.terminal._about import START, About

ABOUT = About(
    figures={
        "input": "ecg, or intervals for a list of them",
        "left_out": "how many kinds of feature a list of intervals lacks",
        "respiration": "measured, or derived from the ECG",
        "baseline": "what stood for the person at rest",
        "windows": "how many whole minutes there are",
        "stress_probability": "the mean probability of stress in the readable minutes that are not the baseline",
        "heart_rate_bpm": "the mean heart rate",
        "breaths_per_min": "the mean rate of breathing",
    },
    tables={
        "windows": {
            **START,
            "heart_rate_bpm": "the mean heart rate",
            "stress_probability": "that the minute is one of stress",
            "breaths_per_min": "the rate of breathing",
            "svm": "the score of the thesis's support vector machine",
            "fuzzy_knn": "the score of the thesis's fuzzy nearest neighbours",
            "is_baseline": "whether the minute belongs to the baseline",
            "reason": "why it has no probability",
        }
    },
    method="Each minute was given a probability of stress from its heart rate, its variability and their coupling with "
    f"breathing, after Oscullo (2018), against the person's baseline where one was named. {LABELLING}",
    references=(
        "Oscullo Naranjo LS (2018). Modificación del comportamiento de un robot simulado en respuesta a los estados de "
        "ánimo de sujetos sanos en base al análisis del acople cardiorrespiratorio. Thesis, Universidad de las Fuerzas "
        "Armadas ESPE.",
        *LABELLING_REFERENCES,
    ),
)
