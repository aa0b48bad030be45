"""Choose the network that is trained: ours, the user's own, or a finished model that is to be fine-tuned."""

from collections.abc import Callable
from typing import Any, NamedTuple

from vitalflow.studies._fine_tuning import FineTune, restored_body
from vitalflow.studies._own_network import Body, own_body
from vitalflow.studies.ecg import frontend
from vitalflow.studies.ecg.network import build_network


class Classifier(NamedTuple):
    """A network in the form that is trained, and the way to the form that is deployed."""

    model: Any  # gives (batch, logits): that of being abnormal, and perhaps one for each finding
    deployed: Callable[[], Any]  # copies it for one whole window at a time, with only the first logit
    takes_any_length: bool = True


def chosen_classifier(
    keras: Any, leads: list[str], outputs: int, network: str | None, fine_tune: FineTune | None
) -> Classifier:
    if fine_tune and fine_tune["model"]:
        from vitalflow.studies.ecg._starting_model import starting_model  # other trainings need not depend on it

        body = restored_body(keras, starting_model(fine_tune, leads).network.content)
        return _of_body(keras, body, outputs)
    if network:
        return _of_body(keras, own_body(keras, network, frontend.SAMPLES, len(leads)), outputs)
    return _ours(keras, len(leads), outputs)


def _ours(keras: Any, leads: int, outputs: int) -> Classifier:
    model = build_network(keras, leads, outputs)

    def deployed() -> Any:
        copy = build_network(keras, leads, outputs=1, samples=frontend.SAMPLES, batch=1)
        *body_weights, dense_kernel, dense_bias = model.get_weights()
        copy.set_weights([*body_weights, dense_kernel[None, None, :, :1], dense_bias[:1]])
        return copy

    return Classifier(model, deployed)


def _of_body(keras: Any, body: Body, outputs: int) -> Classifier:
    """Average a body's features over time, and add a last layer, unless it gives a single one: that is the logit."""
    layers = keras.layers
    features = body.for_training(keras)
    head = layers.Dense(outputs) if features.output.shape[-1] > 1 else None
    means = layers.GlobalAveragePooling2D()(features.output)
    model = keras.Model(features.input, head(means) if head else means)

    def deployed() -> Any:
        copy = body.for_deploying(keras)
        has_frames = copy.output.shape[-2] > 1
        logit = layers.GlobalAveragePooling2D(keepdims=True)(copy.output) if has_frames else copy.output
        if head:
            convolution = layers.Conv2D(1, 1)
            logit = convolution(logit)
            kernel, bias = head.get_weights()
            convolution.set_weights([kernel[None, None, :, :1], bias[:1]])
        return keras.Model(copy.input, logit)

    return Classifier(model, deployed, body.takes_any_length)
