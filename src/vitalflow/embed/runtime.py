"""Run an int8 TFLite model with LiteRT's reference kernels, which compute what a microcontroller does."""

import hashlib
from pathlib import Path

import numpy as np

from vitalflow.errors import InputError
from vitalflow.files import StrPath


class Int8Model:
    """A loaded model. Each quantization is (scale, zero point): a value stands for (value - zero point) * scale."""

    def __init__(self, content: bytes) -> None:
        from ai_edge_litert.interpreter import Interpreter, OpResolverType

        self.content = content
        try:
            self._interpreter = Interpreter(
                model_content=content,
                experimental_op_resolver_type=OpResolverType.BUILTIN_REF,  # the default, XNNPACK, rounds differently
            )
            self._interpreter.allocate_tensors()
        except (ValueError, RuntimeError) as error:
            raise InputError(f"not a usable TFLite model ({error})") from error
        self._input = self._interpreter.get_input_details()[0]
        self._output = self._interpreter.get_output_details()[0]
        self.input_shape = tuple(int(size) for size in self._input["shape"])
        self.input_quantization: tuple[float, int] = self._input["quantization"]
        self.output_quantization: tuple[float, int] = self._output["quantization"]

    @property
    def sha256(self) -> str:
        """Return the digest of the model's file, by which its settings name it."""
        return hashlib.sha256(self.content).hexdigest()

    @classmethod
    def load(cls, path: StrPath) -> "Int8Model":
        try:
            return cls(Path(path).read_bytes())
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error

    def run(self, inputs: np.ndarray) -> np.ndarray:
        """Return one flat row of int8 outputs for each row of int8 inputs."""
        output_size = int(np.prod(self._output["shape"]))
        outputs = np.empty((len(inputs), output_size), np.int8)
        for row, values in enumerate(inputs):
            self._interpreter.set_tensor(self._input["index"], values.reshape(self.input_shape))
            self._interpreter.invoke()
            outputs[row] = self._interpreter.get_tensor(self._output["index"]).ravel()
        return outputs
