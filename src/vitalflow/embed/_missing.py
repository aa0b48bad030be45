"""What to tell the owner of a model that has operators which the compiler lacks."""

from collections.abc import Collection
from typing import NamedTuple


class _Advice(NamedTuple):
    maker: str  # the Keras layer that usually makes the operator
    remedy: str


def _for_each(names: str, maker: str, remedy: str) -> dict[str, _Advice]:
    return dict.fromkeys(names.split(), _Advice(maker, remedy))


_UNROLL = "give the layer unroll=True"
_LOOP = _Advice("an LSTM, GRU or SimpleRNN that loops", _UNROLL)
_OUTSIDE = "do that step in your own code, before or after the model"
_ADVICE = {
    "WHILE": _LOOP,
    **_for_each("UNIDIRECTIONAL_SEQUENCE_RNN BIDIRECTIONAL_SEQUENCE_RNN RNN", "SimpleRNN", _UNROLL),
    **_for_each("BIDIRECTIONAL_SEQUENCE_LSTM LSTM", "LSTM or Bidirectional", _UNROLL),
    **_for_each("SPACE_TO_BATCH_ND BATCH_TO_SPACE_ND", "a dilated convolution", "convert it with a fixed batch of 1"),
    **_for_each("SHAPE FILL RANGE REDUCE_PROD BROADCAST_ARGS", "a size that varies", "give every Input a fixed shape"),
    **_for_each("RESIZE_BILINEAR", "UpSampling2D or Resizing", "use nearest-neighbour upsampling"),
    **_for_each("ELU", "ELU", "use PReLU or LeakyReLU"),
    **_for_each("GELU", "the gelu activation", "use relu, silu or hard_silu"),
    **_for_each("EXP LOG", "the softplus, selu, mish or exponential activation", "use relu, silu or hard_silu"),
    **_for_each("LOG_SOFTMAX", "the log_softmax activation", "use softmax"),
    **_for_each("ARG_MAX ARG_MIN TOPK_V2", "argmax, argmin or top_k", "end the model at its scores"),
    **_for_each("EMBEDDING_LOOKUP GATHER_ND ONE_HOT", "Embedding or CategoryEncoding", _OUTSIDE),
    **_for_each("CAST", "Embedding, Masking or an input of integers", _OUTSIDE),
    **_for_each("L2_NORMALIZATION", "UnitNormalization or Dot(normalize=True)", "use LayerNormalization"),
    **_for_each("DIV", "a division or the softsign activation", "multiply by a constant, or use LayerNormalization"),
    **_for_each("SQUARE SQRT POW ABS NEG", "a Lambda or keras.ops", f"use Multiply or Subtract, or {_OUTSIDE}"),
    **_for_each("MIRROR_PAD PADV2", "padding by reflection or with a value", "use ZeroPadding1D or ZeroPadding2D"),
    **_for_each("CONV_3D CONV_3D_TRANSPOSE", "Conv3D or Conv3DTranspose", "use Conv2D, with one axis as channels"),
    **_for_each("RFFT2D COMPLEX_ABS", "STFTSpectrogram or MelSpectrogram", _OUTSIDE),
    **_for_each("RANDOM_UNIFORM RANDOM_STANDARD_NORMAL", "Dropout or GaussianNoise", "call it without training=True"),
    **_for_each(
        "EQUAL NOT_EQUAL LESS LESS_EQUAL GREATER GREATER_EQUAL SELECT REDUCE_ANY REDUCE_ALL LOGICAL_AND LOGICAL_NOT",
        "Masking, mask_zero=True or a comparison",
        "use windows of one length, without a mask",
    ),
}
_UNKNOWN = _Advice("a Lambda, keras.ops or a custom layer", f"build it from other layers, or {_OUTSIDE}")


def refusal(missing: Collection[str], supported: Collection[str]) -> str:
    """Name every missing operator with its likely layer and a remedy. Those that share both are named together."""
    names_by_advice: dict[_Advice, list[str]] = {}
    for name in sorted(missing):
        advice = _LOOP if "TensorList" in name else _ADVICE.get(name, _UNKNOWN)
        names_by_advice.setdefault(advice, []).append(name)
    parts = [
        f"{', '.join(names)} (usually from {advice.maker}: {advice.remedy})"
        for advice, names in names_by_advice.items()
    ]
    return f"unsupported operator {'; '.join(parts)}. Supported: {', '.join(sorted(supported))}"
