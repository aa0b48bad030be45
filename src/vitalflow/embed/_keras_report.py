"""Say what quantizing a Keras model has cost: in a few sentences, in warnings, and on a page."""

import re

from vitalflow.embed._keras_accuracy import CLOSE_ERROR, Accuracy, Verdict, accuracy_of, first_jump
from vitalflow.embed._keras_results import LayerError, Outcome
from vitalflow.embed.c_source import GENERATED

_MAIN_SHARE = 0.7  # of an error: a part this large is half of its square, and so the main cause
_VERDICTS = {
    Verdict.CLOSE: "The int8 model is close to the float one.",
    Verdict.DOUBTFUL: "The int8 model is doubtful: score it on your own test set before you use it.",
    Verdict.NO_GOOD: "The int8 model is no good: its answers are far from the float model's.",
}
_RECURRENT = (
    "Its state is rounded at every step, and that adds up. Shorten the sequence with a strided convolution or "
    "pooling before it, or use dilated convolutions in its place."
)
_ATTENTION = (
    "Its scores are rounded before the softmax, and its weights to 1/256. Normalize its input, and shorten the "
    "sequence with pooling."
)
_MASK = " With use_causal_mask, take MultiHeadAttention, whose mask is made fit for int8."
_NORMALIZATION = (
    "Its variance has one int8 scale, which is too coarse where the signal is faint. Use BatchNormalization, which "
    "merges into the layer before it."
)
# By kind of layer, for an error that arises inside it.
_INNER_REMEDIES = {
    **dict.fromkeys(["LSTM", "GRU", "SimpleRNN", "RNN", "Bidirectional"], _RECURRENT),
    **dict.fromkeys(["MultiHeadAttention", "GroupedQueryAttention"], _ATTENTION),
    **dict.fromkeys(["Attention", "AdditiveAttention"], _ATTENTION + _MASK),
    **dict.fromkeys(["LayerNormalization", "GroupNormalization", "RMSNormalization"], _NORMALIZATION),
    "Normalization": "It magnifies channels that the input's one scale has rounded away. Normalize before the model.",
}
_MAGNIFIES = (
    "It magnifies the rounding of its input or its weights: it depends on channels or differences that are small "
    "beside the rest. Bring the channels before it to like ranges, as BatchNormalization does, or train with weight "
    "decay or with noise."
)


def summary(outcome: Outcome) -> list[str]:
    """Return the sentences for the terminal."""
    accuracies = [accuracy_of(output) for output in outcome.outputs]
    sentences = [_on_samples(outcome), *outcome.changes, *map(_on_output, accuracies), _VERDICTS[_verdict(outcome)]]
    if _have_parted(outcome):
        sentences.append(_on_parting(outcome))
    return sentences


def warnings(outcome: Outcome) -> list[str]:
    """List what is wrong with the result, or keeps it from being judged."""
    found = list(outcome.doubts)
    verdict = _verdict(outcome)
    for accuracy in map(accuracy_of, outcome.outputs):
        if accuracy.error is None:
            found.append(
                f"The float model's {accuracy.name!r} is the same for every sample, so the int8 one cannot be judged. "
                "Give more samples, scaled as in training, and check that the model is trained."
            )
        elif accuracy.has_one_class:
            found.append(
                f"The float model's {accuracy.name!r} gives every judged sample the same class, so equal classes "
                "prove little. Give samples of every class, scaled as in training."
            )
        if accuracy.lost_value is not None and accuracy.verdict != Verdict.NO_GOOD:
            found.append(
                f"Value {accuracy.lost_value} of {accuracy.name!r} is no good in int8, though the others may be: they "
                "share one scale. Train on targets of like ranges, or give each an output of its own."
            )
    return found if verdict == Verdict.CLOSE else [*found, _VERDICTS[verdict]]


def page(outcome: Outcome, doubts: list[str]) -> str:
    """Return the Markdown page. `doubts` are those about the samples."""
    verdict = _VERDICTS[_verdict(outcome)]
    cautions = [f"- {_as_text(warning)}" for warning in doubts + warnings(outcome) if warning != verdict]
    parts = [f"<!-- {GENERATED} -->", "# From float to int8", " ".join([f"**{verdict}**", _on_samples(outcome)])]
    parts += outcome.changes
    if cautions:
        parts += ["## Warnings", "\n".join(cautions)]
    parts += [
        "## Outputs",
        "An error is the root mean square of int8 minus float, over the spread of the float values between samples. "
        f"At 100%, always giving the mean answer would do as well. The int8 answers are {outcome.interpreter}'s.",
        _output_table(outcome),
        "## Layers",
        _as_text(_on_parting(outcome)),
        "Each error includes those before it, and is measured in LiteRT. The last two columns are what the layer's "
        "own int8 steps and range would do to exact values.",
        _layer_table(outcome.layers),
    ]
    return "\n\n".join(parts) + "\n"


def _verdict(outcome: Outcome) -> Verdict:
    return max(accuracy_of(output).verdict for output in outcome.outputs)


def _have_parted(outcome: Outcome) -> bool:
    return any((accuracy_of(output).error or 0.0) > CLOSE_ERROR for output in outcome.outputs)


def _on_samples(outcome: Outcome) -> str:
    calibrated = f"Calibrated on {outcome.calibrating_count:,} samples"
    if outcome.is_held_out:
        return f"{calibrated}, and compared with the float model on {outcome.judged_count:,} others."
    return f"{calibrated}, and compared with the float model on the same ones, which flatters it."


def _on_output(accuracy: Accuracy) -> str:
    if accuracy.error is None:
        return f"The output {accuracy.name!r} is off by up to {accuracy.largest_difference:.3g}."
    sentence = f"The error of the output {accuracy.name!r} is {accuracy.error:.1%} of its spread"
    if accuracy.equal_classes is None:
        return f"{sentence}."
    what = "top classes" if accuracy.is_classifier else "top classes, if these are scores,"
    return f"{sentence}, and {accuracy.equal_classes:.1%} of the {what} are equal."


def _on_parting(outcome: Outcome) -> str:
    """Say at which layer the models part, and what to do about it."""
    layers = outcome.layers
    jump = first_jump(layers)
    if jump is not None:
        return f"The error first jumps at {_growth(jump)}. {_remedy(jump)}"
    measured = [layer for layer in layers if layer.error is not None]
    if not (_have_parted(outcome) and measured):
        return "No layer makes a lasting jump in the error."
    steepest = max(measured, key=lambda layer: (layer.error or 0.0) - layer.inherited)
    return f"The error builds up without a jump, and grows most at {_growth(steepest)}. {_remedy(steepest)}"


def _growth(layer: LayerError) -> str:
    return f"{layer.call}, from {layer.inherited:.1%} to {layer.error:.1%}"


def _remedy(jump: LayerError) -> str:
    main_part = _MAIN_SHARE * (jump.error or 0.0)
    if jump.clipping >= main_part:
        return "Its values exceed the range that calibration saw. Give more samples, with the loudest among them."
    if jump.call.kind == "Input":
        return "Its range is too wide for what varies in it. Remove offsets and clip outliers before the model."
    if jump.rounding >= main_part and jump.is_probability:
        return (
            "Its probabilities hardly vary beside their steps of 1/256. Check that the model is trained, and that "
            "the samples are of every class and scaled as in training; or end the model at its logits."
        )
    if jump.rounding >= main_part:
        return (
            "Its output's range is too wide for what varies in it: there is an offset, an outlier or a far louder "
            "channel. Check that the samples are scaled as in training, or add BatchNormalization or ReLU(6) to it."
        )
    return _INNER_REMEDIES.get(jump.call.kind, _MAGNIFIES)


def _output_table(outcome: Outcome) -> str:
    rows = ["| output | error | largest difference | equal top classes |", "|---|--:|--:|--:|"]
    for one in map(accuracy_of, outcome.outputs):
        error = "" if one.error is None else f"{one.error:.1%}"
        classes = "" if one.equal_classes is None else f"{one.equal_classes:.1%}"
        rows.append(f"| {_as_text(one.name)} | {error} | {one.largest_difference:.3g} | {classes} |")
    return "\n".join(rows)


def _layer_table(layers: list[LayerError]) -> str:
    rows = ["| layer | kind | error | from its steps | from its range |", "|---|---|--:|--:|--:|"]
    jump = first_jump(layers)
    for layer in layers:
        if layer.error is None:
            figures = "merged or constant | |"
        else:
            error = f"**{layer.error:.1%}**" if layer is jump else f"{layer.error:.1%}"
            figures = f"{error} | {layer.rounding:.1%} | {layer.clipping:.1%}"
        rows.append(f"| {_as_text(layer.call.name)} | {_as_text(layer.call.kind)} | {figures} |")
    return "\n".join(rows)


def _as_text(text: str) -> str:
    """Keep a user's names from acting as Markdown or HTML. An underscore within a word is harmless."""
    on_one_line = "".join(character if character.isprintable() else " " for character in text)
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", lambda mark: f"&#{ord(mark[0])};", on_one_line)
