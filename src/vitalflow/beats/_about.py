"""The meaning of the figures of beats, which several commands give, and their method."""

from vitalflow.beats._wording import LABEL_NAMES
from vitalflow.terminal._about import About, prefixed

_MEASURES = {
    "mean_rr_ms": "the mean normal interval",
    "sdnn_ms": "SDNN, the standard deviation of the normal intervals",
    "rmssd_ms": "RMSSD, the root mean square of the successive differences of the normal intervals",
    "pnn50": "pNN50, the differences of over 50 ms among the normal intervals",
    "odd_share": "the share of all intervals that is over 30% from its neighbours' median",
    "normal_intervals": "how many intervals the measures rest on",
    "left_out_share": "the share of the intervals that is left out",
    "fibrillation_share": "the share of the normal intervals that is in atrial fibrillation",
    "median_rr_ms": "the median normal interval",
    "sdsd_ms": "SDSD, the standard deviation of the successive differences",
    "sdann_ms": "SDANN, the standard deviation of the means of each 5 min",
    "sdnn_index_ms": "the mean of the standard deviations of each 5 min",
    "triangular_index": "the intervals' count over their histogram's height, in bins of 1/128 s",
    "tinn_ms": "TINN, the base of the triangle that fits the intervals' histogram",
    "vlf_ms2": "the power from 0.0033 to 0.04 Hz",
    "lf_ms2": "the power from 0.04 to 0.15 Hz",
    "hf_ms2": "the power from 0.15 to 0.4 Hz",
    "total_power_ms2": "the sum of VLF, LF and HF",
    "lf_hf": "LF over HF",
    "lf_nu": "LF over the sum of LF and HF",
    "hf_nu": "HF over the sum of LF and HF",
    "lf_peak_hz": "where the spectrum is highest within LF",
    "hf_peak_hz": "where the spectrum is highest within HF",
    "sd1_ms": "SD1, the Poincaré cloud's spread across its diagonal",
    "sd2_ms": "SD2, the Poincaré cloud's spread along its diagonal",
    "sd1_sd2": "SD1 over SD2",
    "sample_entropy": "sample entropy, with m = 2 and r = 0.2 SDNN",
    "dfa_alpha1": "the exponent of detrended fluctuation analysis over 4 to 16 beats",
    "dfa_alpha2": "the exponent of detrended fluctuation analysis over 16 to 64 beats",
    "note": "why there are no measures, or why they do not mean what they usually do",
    "missing": "the measures that are empty, with the reason",
}
LABELLING = (
    "R peaks were found by the Pan-Tompkins detector (Pan and Tompkins 1985) of SleepECG (Brunner and Hofer 2023), and "
    "a neural network labelled each beat as normal, supraventricular, ventricular or other, with no check by a person."
)
LABELLING_REFERENCES = (
    "Brunner C, Hofer F (2023). SleepECG: a Python package for sleep staging based on heart rate. Journal of Open "
    "Source Software 8(86):5411.",
    "Pan J, Tompkins WJ (1985). A real-time QRS detection algorithm. IEEE Transactions on Biomedical Engineering "
    "32(3):230-236.",
)
VARIABILITY = (
    "taken over intervals between normal beats, as the Task Force (1996) defines it. Power in the VLF (0.0033 to 0.04 "
    "Hz), LF (0.04 to 0.15 Hz) and HF (0.15 to 0.4 Hz) bands came from Welch's method on a cubic spline of the "
    "intervals at 4 Hz, in linearly detrended Hann windows of up to 300 s that overlapped by half, and was corrected "
    "for the spline's attenuation. Sample entropy (Richman and Moorman 2000) had m = 2 and r = 0.2 SDNN, and detrended "
    "fluctuation analysis (Peng et al. 1995) boxes of 4 to 16 and of 16 to 64 beats. A measure was left out where the "
    "stretch was too short or too broken for it."
)
VARIABILITY_REFERENCES = (
    "Peng CK, Havlin S, Stanley HE, Goldberger AL (1995). Quantification of scaling exponents and crossover phenomena "
    "in nonstationary heartbeat time series. Chaos 5(1):82-87.",
    "Richman JS, Moorman JR (2000). Physiological time-series analysis using approximate entropy and sample entropy. "
    "American Journal of Physiology, Heart and Circulatory Physiology 278(6):H2039-H2049.",
    "Task Force of the European Society of Cardiology and the North American Society of Pacing and Electrophysiology "
    "(1996). Heart rate variability: standards of measurement, physiological interpretation, and clinical use. "
    "Circulation 93(5):1043-1065.",
)


def variability_figures(prefix: str, title: str) -> dict[str, str]:
    return prefixed(prefix, {name: f"{title}: {meaning}" for name, meaning in _MEASURES.items()})


def _extra_beats(kind: str) -> dict[str, str]:
    meanings = {
        "per_hour": f"{kind} beats per hour of usable time",
        "singles": f"single {kind} beats",
        "couplets": f"{kind} couplets",
        "runs": f"runs of three {kind} beats or more",
        "bigeminy": f"stretches of {kind} bigeminy",
    }
    return prefixed(kind, meanings)


_COUNTS = {label: f"beats that are model-labelled {name}" for label, name in LABEL_NAMES.items()}
TALLY = {
    "duration_s": "the length of what was analysed",
    "usable_s": "the time in which counted beats follow one another",
    "heart_rate_bpm": "the mean heart rate",
    "beats": "how many beats there are",
    **prefixed("counts", _COUNTS),
    **prefixed("burden", {label: f"the share of {meaning}" for label, meaning in _COUNTS.items()}),
    **_extra_beats("supraventricular"),
    **_extra_beats("ventricular"),
    "paced_beats": "beats that seem paced",
    "paced_share": "the share of the beats that seem paced",
    "fibrillation_share": "the share of the beats that is in atrial fibrillation",
    "ventricular_flutter": "stretches of flutter or fibrillation of the ventricles",
    "flutter_or_artefact": "stretches that may be ventricular flutter or motion artefact",
    "hours": "how many hours are tallied",
}
ABOUT = About(
    figures={
        "input": "ecg, or intervals for a list of them",
        "r_peaks_s": "how many R peaks there are",
        "labels": "how many labels there are",
        "beats": TALLY["beats"],
        "heart_rate_bpm": TALLY["heart_rate_bpm"],
        **variability_figures("hrv", "heart-rate variability"),
        **prefixed("label_counts", _COUNTS),
    },
    tables={
        "beats": {
            "r_peak_s": "when the beat is, from the recording's start",
            "rr_ms": "the interval that it ends",
            "label": "its model's label: N normal, S supraventricular, V ventricular, Q paced, fused or unsure",
            "nn_ms": "that interval, if the variability rests on it",
        }
    },
    method=f"{LABELLING} Any list of RR intervals was labelled by its timing alone. Heart-rate variability was "
    + VARIABILITY,
    references=LABELLING_REFERENCES + VARIABILITY_REFERENCES,
)
