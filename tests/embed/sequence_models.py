"""Random models of the layers that work on sequences, which are (1, times, channels), as the converter writes them."""

import numpy as np
from ai_edge_litert import schema_py_generated as fb

from tests.embed.random_models import ModelWriter, packed

LEFT_OUT = -1
TANH = 4
LAYERS = ("lstm", "unrolled", "attention", "product", "normalized", "prelu", "rearranged", "remembering")


class SequenceWriter(ModelWriter):
    def __init__(self, rng):
        super().__init__(rng)
        self.first_values = {}  # of the variables, by name

    def sequence(self):
        return self.fresh([1, self.rng.integers(1, 7), self.rng.integers(1, 11)])

    def levels(self, shape, scale, zero=None):
        return self.tensor(shape, scale, zero, np.asarray(self.rng.integers(-127, 128, shape), np.int8))

    def reshaped(self, x, shape):
        return self.operator("RESHAPE", [x, self.integers(shape)], self.like(x, shape))

    def real(self, shape):
        return self.tensor(shape, dtype="float32")

    def dense(self, x, units):
        inputs = self.weights(x, [units, self.shape(x)[-1]], 0)
        output = self.fresh([*self.shape(x)[:-1], units])
        return self.operator("FULLY_CONNECTED", inputs, output, "FullyConnected", keepNumDims=True)

    def reversed(self, x):
        return self.operator("REVERSE_V2", [x, self.integers([self.rng.choice([1, -1])])], self.like(x, self.shape(x)))

    def lstm(self, x):
        """Add the fused operator, forwards or backwards, with its time first or second."""
        rng = self.rng
        _, times, channels = self.shape(x)
        units = rng.integers(1, 10)
        is_time_major = rng.random() < 0.3
        if rng.random() < 0.5:
            x = self.reversed(x)
        if is_time_major:
            x = self.reshaped(x, [times, 1, channels])
        gain = rng.choice([0.003, 0.01, 0.05])  # the last saturates the gates
        weights = [self.levels([units, size], gain * rng.uniform(0.5, 1), 0) for size in [channels] * 4 + [units] * 4]
        biases = [self.tensor([units], 1e-4, 0, rng.integers(-4000, 4000, units).astype(np.int32)) for _ in range(4)]
        hidden = self.tensor([1, units], rng.uniform(0.004, 0.008))
        cell = self.tensor([1, units], 2.0 ** rng.integers(-15, -8), 0, dtype="int16")
        self.tensors[hidden].isVariable = self.tensors[cell].isVariable = True
        inputs = [x, *weights, *[LEFT_OUT] * 3, *biases, *[LEFT_OUT] * 2, hidden, cell, *[LEFT_OUT] * 4]
        output = self.like(hidden, [*self.shape(x)[:2], units])
        options = {"fusedActivationFunction": TANH, "cellClip": rng.choice([0, 0.7, 10]), "timeMajor": is_time_major}
        self.operator("UNIDIRECTIONAL_SEQUENCE_LSTM", inputs, output, "UnidirectionalSequenceLSTM", **options)
        return self.reshaped(output, [1, times, units])

    def unrolled(self, x):
        """Add a gated cell for each time. Its gates may be split in float, as the converter sometimes has it."""
        _, times, channels = self.shape(x)
        units = self.rng.integers(1, 7)
        steps = [self.like(x, [1, channels]) for _ in range(times)]
        self.operator("UNPACK", [x], steps, "Unpack", num=times, axis=self.rng.choice([1, -2]))
        hidden = self.levels([1, units], 0.01)
        outputs = []
        for step in steps:
            terms = [self.dense(step, 2 * units), self.dense(hidden, 2 * units)]
            gate, candidate = self.halves(self.operator("ADD", terms, self.fresh([1, 2 * units]), "Add"))
            factors = [self.curve(gate, "LOGISTIC"), self.curve(candidate, "TANH")]
            hidden = self.operator("MUL", factors, self.tensor([1, units], 0.005, 3), "Mul")
            outputs.append(hidden)
        return self.operator("PACK", outputs, self.like(hidden, [1, times, units]), "Pack", valuesCount=times, axis=1)

    def halves(self, x):
        half = [1, self.shape(x)[1] // 2]
        if self.rng.random() < 0.6:
            parts = [self.like(x, half), self.like(x, half)]
            return self.operator("SPLIT", [self.integers(1), x], parts, "Split", numSplits=2)
        real = self.operator("DEQUANTIZE", [x], self.real(self.shape(x)))
        parts = self.operator(
            "SPLIT", [self.integers(-1), real], [self.real(half), self.real(half)], "Split", numSplits=2
        )
        return [self.operator("QUANTIZE", [part], self.fresh(half)) for part in parts]

    def heads(self, x, count, size):
        times = self.shape(x)[1]
        x = self.reshaped(self.dense(x, count * size), [1, times, count, size])
        return self.operator("TRANSPOSE", [x, self.integers([0, 2, 1, 3])], self.like(x, [1, count, times, size]))

    def attention(self, x):
        """Add attention with several heads, which may be causal."""
        times = self.shape(x)[1]
        count, size = self.rng.integers(1, [4, 7])
        query, key, value = (self.heads(x, count, size) for _ in range(3))
        square = [1, count, times, times]
        scores = self.operator("BATCH_MATMUL", [query, key], self.fresh(square), "BatchMatMul", adjY=True)
        if self.rng.random() < 0.6:
            mask = self.tensor([1, 1, times, times], data=np.tri(times, dtype=bool))
            least = self.tensor([], data=np.array(-128, np.int8))
            self.tensors[least].quantization = self.tensors[scores].quantization
            scores = self.operator("SELECT_V2", [mask, scores, least], self.like(scores, square))
        factors = [self.curve(scores, "SOFTMAX"), value]
        mixed = self.operator("BATCH_MATMUL", factors, self.fresh(self.shape(value)), "BatchMatMul")
        return self.reshaped(mixed, [1, times, count * size])

    def product(self, x):
        """Multiply by several constant matrices, on either side, with either factor transposed."""
        rng = self.rng
        is_first, turns_x, turns_other = rng.random(3) < 0.5
        rows, columns = self.shape(x)[1:][:: -1 if turns_x else 1]
        count, free = rng.integers(1, [4, 10])
        matrix = [columns, free] if is_first else [free, rows]
        other = self.levels([count, *matrix[:: -1 if turns_other else 1]], 0.004)
        shape = [count, rows, free] if is_first else [count, free, columns]
        order = 1 if is_first else -1
        adjoints = dict(zip(("adjX", "adjY"), (turns_x, turns_other)[::order], strict=True))
        result = self.operator("BATCH_MATMUL", [x, other][::order], self.fresh(shape), "BatchMatMul", **adjoints)
        return self.reshaped(result, [1, shape[1], count * shape[2]])

    def normalized(self, x):
        """Divide by the spread along some axes, with the square of the mean taken in float."""
        shape = self.shape(x)
        axes = [[1], [2], [1, 2]][self.rng.integers(3)]
        reduced = [1 if axis in axes else size for axis, size in enumerate(shape)]
        mean = self.operator("MEAN", [x, self.integers(axes)], self.fresh(reduced), "Reducer", keepDims=True)
        real = self.operator("DEQUANTIZE", [mean], self.real(reduced))
        for name in ["SQUARE", *self.rng.choice(["NEG", "ABS"], self.rng.integers(2))]:
            real = self.operator(name, [real], self.real(reduced))
        square = self.operator("QUANTIZE", [real], self.fresh(reduced))
        squares = self.operator("SQUARED_DIFFERENCE", [x, mean], self.tensor(shape, 0.06, -128))
        spread = self.operator("MEAN", [squares, self.integers(axes)], self.fresh(reduced), "Reducer", keepDims=True)
        spread = self.operator("ADD", [spread, square], self.tensor(reduced, 0.04, -128), "Add")
        inverse = self.operator("RSQRT", [spread], self.tensor(reduced, 0.01, -128))
        return self.operator("MUL", [x, inverse], self.fresh(shape), "Mul")

    def prelu(self, x):
        shared = np.where(self.rng.random(2) < 0.5, self.shape(x)[1:], 1)
        return self.operator("PRELU", [x, self.levels(shared, 0.006)], self.fresh(self.shape(x)))

    def rearranged(self, x):
        """Gather times, split channels unevenly, repeat the larger part, and sum along axes that are not adjacent."""
        rng = self.rng
        _, times, channels = self.shape(x)
        picked = rng.integers(times, size=rng.integers(2, 5))
        x = self.operator(
            "GATHER", [x, self.integers(picked)], self.like(x, [1, len(picked), channels]), "Gather", axis=1
        )
        x = self.dense(x, channels + 2)
        sizes = [1, channels + 1]
        parts = [self.like(x, [1, len(picked), size]) for size in sizes]
        self.operator("SPLIT_V", [x, self.integers(sizes), self.integers(2)], parts, "SplitV", numSplits=2)
        shape = [3, len(picked), channels + 1]
        x = self.operator("BROADCAST_TO", [parts[1], self.integers(shape)], self.like(x, shape))
        output = self.tensor([1, len(picked), 1], 0.2)
        return self.operator("SUM", [x, self.integers([0, 2])], output, "Reducer", keepDims=True)

    def remembering(self, x):
        """Add the last run's result to `x`, through a float variable, as stateful=True does."""
        shape = self.shape(x)
        name = f"memory{len(self.first_values)}"
        if not self.first_values:
            self.operator("CALL_ONCE", [], [], "CallOnce", initSubgraphIndex=1)
        self.first_values[name] = (self.rng.normal(size=shape) * self.rng.integers(2)).astype(np.float32)
        handle = self.handle(name)
        last = self.operator("READ_VARIABLE", [handle], self.real(shape))
        last = self.operator("QUANTIZE", [last], self.fresh(shape))
        total = self.operator("SUB", [x, last], self.fresh(shape), "Sub")
        self.operator("ASSIGN_VARIABLE", [handle, self.operator("DEQUANTIZE", [total], self.real(shape))], [])
        return total

    def handle(self, name):
        return self.operator(
            "VAR_HANDLE", [], self.tensor([], dtype="resource"), "VarHandle", container="", sharedName=name
        )

    def model(self, inputs, outputs):
        """Add the graph that gives any variables their first values."""
        starter = SequenceWriter(self.rng)
        starter.codes = self.codes
        starter.buffers = self.buffers
        for name, values in self.first_values.items():
            starter.operator("ASSIGN_VARIABLE", [starter.handle(name), starter.tensor(values.shape, data=values)], [])
        model = super().model(inputs, outputs)
        if self.first_values:
            model.subgraphs += ModelWriter.model(starter, [], []).subgraphs
        return model


def sequence_model(seed):
    """Return the layer whose turn it is, and a random one after it."""
    writer = SequenceWriter(np.random.default_rng(seed))
    x = writer.sequence()
    for layer in (LAYERS[seed % len(LAYERS)], writer.rng.choice(LAYERS)):
        x = getattr(writer, layer)(x)
    return writer.content(x)


def model_with_several_ends(seed, layer="prelu", names=("a", "b", "c")):
    """Return a model whose signature lists its three inputs, and its four outputs, backwards.

    The inputs are int8, float and uint8. One output is used inside too, and is given twice.
    """
    writer = SequenceWriter(np.random.default_rng(seed))
    whole = writer.sequence()
    shape = writer.shape(whole)
    real = writer.real(shape)
    unsigned = writer.tensor([1, 1, shape[2]], 0.03, 120, dtype="uint8")
    backwards = writer.operator("REVERSE_V2", [real, writer.integers([1])], writer.real(shape))
    inner = whole
    for other in (backwards, unsigned):
        quantized = writer.operator("QUANTIZE", [other], writer.fresh(writer.shape(other)))
        inner = writer.operator("ADD", [inner, quantized], writer.fresh(shape), "Add")
    last = getattr(writer, layer)(inner)
    real_last = writer.operator("DEQUANTIZE", [last], writer.real(writer.shape(last)))
    squared = writer.operator("SQUARE", [real_last], writer.real(writer.shape(last)))
    inputs = [whole, real, unsigned]
    outputs = [inner, squared, inner, last]
    model = writer.model(inputs, outputs)
    signature = fb.SignatureDefT(signatureKey="serving_default")
    signature.inputs = [fb.TensorMapT(name, number) for name, number in zip(names, inputs[::-1], strict=True)]
    signature.outputs = [fb.TensorMapT(f"out{index}", number) for index, number in enumerate(outputs[::-1])]
    model.signatureDefs = [signature]
    return packed(model)
