"""Choose the network that is trained: ours, the user's own, or a finished model that is to be fine-tuned.

Its body turns a segment into features over time. Its head is a linear layer on their means and maxima.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from vitalflow.beats.compact import SAMPLES
from vitalflow.studies._fine_tuning import FineTune, restored_body, starting_folder
from vitalflow.studies._own_network import Body, own_body
from vitalflow.studies.rhythm.frontend import INPUTS
from vitalflow.studies.rhythm.strips import RHYTHMS


class Parts(NamedTuple):
    body: Any
    head: Any
    deployed_body: Callable[[], Any]  # copies the body for one segment at a time


def our_parts(keras: Any, build_body: Callable[..., Any]) -> Parts:
    body = build_body(keras)

    def deployed_body() -> Any:
        copy = build_body(keras, batch=1)
        copy.set_weights(body.get_weights())
        return copy

    return Parts(body, _head_for(keras, body), deployed_body)


def own_parts(keras: Any, network: str) -> Parts:
    """Build the user's body, with a ReLU after it: the firmware takes no feature to be below zero."""
    return _of_body(keras, own_body(keras, network, SAMPLES, INPUTS), keras.layers.ReLU())


def restored_parts(keras: Any, fine_tune: FineTune) -> Parts:
    """Rebuild a finished model in floats."""
    from vitalflow.studies.rhythm.model import MEAN_STEPS, RhythmModel  # other trainings need not depend on it

    model = RhythmModel.load(starting_folder(fine_tune))
    parts = _of_body(keras, restored_body(keras, model.network.content), keras.layers.Identity())
    feature_scale, _ = model.network.output_quantization
    weight_scale = model.logit_scale * MEAN_STEPS / feature_scale
    parts.head.set_weights([model.weights.T * weight_scale, model.biases * model.logit_scale])
    return parts


def _of_body(keras: Any, body: Body, last_layer: Any) -> Parts:
    def ended(model: Any) -> Any:
        return keras.Model(model.input, last_layer(model.output))

    trained = ended(body.for_training(keras))
    return Parts(trained, _head_for(keras, trained), lambda: ended(body.for_deploying(keras)))


def _head_for(keras: Any, body: Any) -> Any:
    head = keras.layers.Dense(len(RHYTHMS))
    head.build((None, 2 * body.output.shape[-1]))  # a mean and a maximum of each feature
    return head
