"""Random int8 models, written straight as flatbuffers so that no converter limits what they contain."""

import flatbuffers
import numpy as np
from ai_edge_litert import schema_py_generated as fb

CURVES = ["RELU", "RELU6", "QUANTIZE", "LEAKY_RELU", "HARD_SWISH", "LOGISTIC", "TANH", "SOFTMAX"]
ENDS = {"uint8": (0.03, 120), "float32": ()}


class ModelWriter:
    """Builds a model tensor by tensor, starting with its input. A layer's method takes and returns a tensor's number.

    Tests name models by their seeds, so the order of the random draws must not change.
    """

    def __init__(self, rng):
        self.rng = rng
        self.tensors = []
        self.operators = []
        self.codes = []
        self.buffers = [fb.BufferT()]

    def tensor(self, shape, scale=None, zero=None, data=None, dtype="int8"):
        tensor = fb.TensorT()
        tensor.shape = list(map(int, shape))
        tensor.name = f"t{len(self.tensors)}"
        tensor.type = getattr(fb.TensorType, (dtype if data is None else data.dtype.name).upper())
        if scale is not None:
            scales = np.atleast_1d(scale).astype(np.float32)
            zero_point = int(self.rng.integers(-40, 40) if zero is None else zero)
            tensor.quantization = fb.QuantizationParametersT(scale=scales, zeroPoint=[zero_point] * len(scales))
        if data is not None:
            tensor.buffer = len(self.buffers)
            self.buffers.append(fb.BufferT())
            self.buffers[-1].data = np.frombuffer(data.tobytes(), np.uint8)
        self.tensors.append(tensor)
        return len(self.tensors) - 1

    def shape(self, x):
        return self.tensors[x].shape

    def scale(self, x):
        return self.tensors[x].quantization.scale[0]

    def like(self, x, shape):
        """Add a tensor that is quantized as `x` is."""
        return self.tensor(shape, self.scale(x), self.tensors[x].quantization.zeroPoint[0])

    def fresh(self, shape):
        """Add a tensor with a random scale and zero point."""
        return self.tensor(shape, self.rng.uniform(0.02, 0.05))

    def integers(self, values):
        return self.tensor(np.shape(values), data=np.array(values, np.int32))

    def operator(self, name, inputs, output, kind=None, **settings):
        if name not in self.codes:
            self.codes.append(name)
        operator = fb.OperatorT()
        operator.opcodeIndex = self.codes.index(name)
        operator.inputs = inputs
        operator.outputs = output if isinstance(output, list) else [output]
        if kind:
            operator.builtinOptionsType = getattr(fb.BuiltinOptions, f"{kind}Options")
            operator.builtinOptions = getattr(fb, f"{kind}OptionsT")()
            vars(operator.builtinOptions).update(settings)
        self.operators.append(operator)
        return output

    def weights(self, x, shape, axis, per_channel=True):
        """Add random filters, which lie along `axis`, and biases. Return the inputs for their operator."""
        rng = self.rng
        channels = shape[axis]
        scales = rng.uniform(0.005, 0.015, channels if per_channel else 1) / np.sqrt(np.prod(shape) / channels)
        weights = self.tensor(shape, scales, 0, rng.integers(-127, 128, shape).astype(np.int8))
        self.tensors[weights].quantization.quantizedDimension = axis
        bias = self.tensor([channels], scales * self.scale(x), 0, rng.integers(-2000, 2000, channels).astype(np.int32))
        return [x, weights, bias]

    def sliding(self, x, dilate):
        """Return a random kernel, and the output's height and width and the options that go with it."""
        rng = self.rng
        size = np.array(self.shape(x)[1:3])
        kernel = rng.integers(1, [3, 6])
        stride = rng.integers(1, 3, 2)
        dilation = rng.integers(1, 4 if dilate else 2, 2)
        span = (kernel - 1) * dilation + 1
        valid = bool((span <= size).all() and rng.random() < 0.5)
        options = {"padding": int(valid), "strideH": stride[0], "strideW": stride[1]}
        if dilate:
            options |= {"dilationHFactor": dilation[0], "dilationWFactor": dilation[1]}
        return kernel, -(-(size - (span - 1) * valid) // stride), options

    def activation(self):
        return {"fusedActivationFunction": int(self.rng.choice([0, 0, 1, 3]))}

    def conv(self, x):
        kernel, size, options = self.sliding(x, True)
        filters = self.rng.integers(1, 10)
        inputs = self.weights(x, [filters, *kernel, self.shape(x)[3]], 0)
        return self.operator(
            "CONV_2D", inputs, self.fresh([1, *size, filters]), "Conv2D", **options, **self.activation()
        )

    def depthwise(self, x):
        kernel, size, options = self.sliding(x, True)
        fan_out = self.rng.integers(1, 3)
        channels = self.shape(x)[3] * fan_out
        inputs = self.weights(x, [1, *kernel, channels], 3)
        output = self.fresh([1, *size, channels])
        return self.operator("DEPTHWISE_CONV_2D", inputs, output, "DepthwiseConv2D", depthMultiplier=fan_out, **options)

    def pool(self, x):
        kernel, size, options = self.sliding(x, False)
        name = self.rng.choice(["MAX_POOL_2D", "AVERAGE_POOL_2D"])
        output = self.like(x, [1, *size, self.shape(x)[3]])
        return self.operator(name, [x], output, "Pool2D", filterHeight=kernel[0], filterWidth=kernel[1], **options)

    def pad(self, x):
        pads = self.rng.integers(0, [[1], [2], [5], [1 + (self.rng.random() < 0.2)]], (4, 2))
        x = self.operator("PAD", [x, self.integers(pads)], self.like(x, self.shape(x) + pads.sum(axis=1)), "Pad")
        return self.conv(x) if self.rng.random() < 0.7 else x

    def residual(self, x):
        shape = self.shape(x)
        channels = self.shape(x)[3]
        options = {"strideH": 1, "strideW": 1, "dilationWFactor": self.rng.integers(1, 3)}
        branch = self.operator(
            "CONV_2D", self.weights(x, [channels, 1, 3, channels], 0), self.fresh(shape), "Conv2D", **options
        )
        return self.operator("ADD", [x, branch], self.fresh(shape), "Add", **self.activation())

    def affine(self, x):
        for name, scale in (("Mul", 0.008), ("Add", 0.004)):
            values = self.rng.integers(-127, 128, self.shape(x)[3:]).astype(np.int8)
            x = self.operator(
                name.upper(), [x, self.tensor(values.shape, scale, 0, values)], self.fresh(self.shape(x)), name
            )
        return x

    def rescale(self, x):
        return self.operator(self.rng.choice(["RELU", "QUANTIZE"]), [x], self.fresh(self.shape(x)))

    def curve(self, x, name=None):
        name = name or self.rng.choice(CURVES)
        shape = self.shape(x)
        if name == "LEAKY_RELU":
            return self.operator(name, [x], self.fresh(shape), "LeakyRelu", alpha=self.rng.uniform(0.01, 0.5))
        if name == "SOFTMAX":
            return self.operator(
                name, [x], self.tensor(shape, 1 / 256, -128), "Softmax", beta=self.rng.choice([1, 0.6])
            )
        fixed = {"LOGISTIC": (1 / 256, -128), "TANH": (1 / 128, 0), "HARD_SWISH": (self.scale(x) * 0.6, -100)}
        if name == "RELU6" and self.rng.random() < 0.5:
            return self.operator(name, [x], self.like(x, shape))
        return self.operator(name, [x], self.tensor(shape, *fixed[name]) if name in fixed else self.fresh(shape))

    def pair(self, x):
        """Combine `x` with itself rescaled, or with a constant that is repeated along some axes, on either side."""
        rng = self.rng
        shape = self.shape(x)
        name = rng.choice(["Add", "Sub", "Mul", "Minimum", "Maximum"])
        other_shape = np.where(rng.random(4) < 0.5, shape, 1)[rng.integers(5) :]
        other = self.tensor(other_shape, 0.01, data=np.asarray(rng.integers(-127, 128, other_shape), np.int8))
        if name in ("Minimum", "Maximum"):
            self.tensors[other].quantization = self.tensors[x].quantization
            return self.operator(name.upper(), [x, other], self.like(x, shape))
        inputs = [x, self.rescale(x) if rng.random() < 0.3 else other][:: rng.choice([1, -1])]
        return self.operator(name.upper(), inputs, self.fresh(shape), name, **self.activation())

    def excite(self, x):
        means = self.fresh([1, 1, 1, self.shape(x)[3]])
        gate = self.curve(
            self.operator("MEAN", [x, self.integers([1, 2])], means, "Reducer", keepDims=True), "LOGISTIC"
        )
        return self.operator("MUL", [gate, x], self.fresh(self.shape(x)), "Mul")

    def pointwise(self, x):
        """Add a 1 x 1 convolution of a width that the assembly takes whole. It may have groups, or a wild filter."""
        rng = self.rng
        _, height, width, channels = self.shape(x)
        groups = 2 if channels in (4, 8, 12) and rng.random() < 0.3 else 1
        filters = rng.choice([4, 8, 12, 36])
        inputs = self.weights(x, [filters, 1, 1, channels // groups], 0)
        scales = self.tensors[inputs[1]].quantization.scale
        scales[1] *= rng.choice([1, 1e-9, 1e-4, 300])
        self.tensors[inputs[2]].quantization.scale = scales * self.scale(x)
        output = self.fresh([1, height, width, filters])
        x = self.operator("CONV_2D", inputs, output, "Conv2D", strideH=1, strideW=1, **self.activation())
        return rng.choice([self.depthwise, self.pool, self.conv])(x)

    def transposed(self, x):
        rng = self.rng
        size = np.array(self.shape(x)[1:3])
        kernel = rng.integers(1, [3, 6])
        stride = rng.integers(1, [3, 4])
        valid = rng.integers(2)
        shape = [1, *(size * stride + valid * np.maximum(kernel - stride, 0)), rng.integers(1, 6)]
        _, weights, bias = self.weights(x, [shape[3], *kernel, self.shape(x)[3]], 0)
        inputs = [self.integers(shape), weights, x, *[bias] * rng.integers(2)]
        options = {"padding": valid, "strideH": stride[0], "strideW": stride[1], **self.activation()}
        return self.operator("TRANSPOSE_CONV", inputs, self.fresh(shape), "TransposeConv", **options)

    def resize(self, x):
        rng = self.rng
        _, height, width, channels = self.shape(x)
        size = [rng.integers(1, height + 2), rng.integers(width // 2 + 1, 2 * width + 1)]
        mode = rng.integers(3)
        inputs = [x, self.integers(size)]
        output = self.like(x, [1, *size, channels])
        options = {"alignCorners": mode == 1, "halfPixelCenters": mode == 2}
        return self.operator("RESIZE_NEAREST_NEIGHBOR", inputs, output, "ResizeNearestNeighbor", **options)

    def shuffle(self, x):
        order = [0, *self.rng.permutation([1, 2]), 3]
        shape = np.array(self.shape(x))[order]
        x = self.operator("TRANSPOSE", [x, self.integers(order)], self.like(x, shape))
        first = self.rng.integers(shape // 3 + 1)
        return self.operator("SLICE", [x, *map(self.integers, (first, shape - first))], self.like(x, shape - first))

    def splice(self, x):
        _, height, width, channels = self.shape(x)
        first = self.rng.integers(width)
        step = self.rng.integers(1, 3)
        kept = len(range(first, width, step))
        bounds = [self.integers(v) for v in ([0, 0, first - width, 0], [0] * 4, [1, 1, step, 1])]
        part = self.operator(
            "STRIDED_SLICE", [x, *bounds], self.like(x, [1, height, kept, channels]), "StridedSlice", endMask=15
        )
        return self.operator(
            "CONCATENATION", [part, x], self.like(x, [1, height, width + kept, channels]), "Concatenation", axis=2
        )

    def head(self, x):
        kind = self.rng.choice(["MEAN", "REDUCE_MAX", "RESHAPE"])
        shape = self.shape(x)
        if kind == "RESHAPE":
            flat = [1, np.prod(shape)]
            x = self.operator(kind, [x, self.integers(flat)], self.like(x, flat))
        else:
            output = self.fresh([1, shape[3]]) if kind == "MEAN" else self.like(x, [1, shape[3]])
            x = self.operator(kind, [x, self.integers([1, 2])], output, "Reducer")
        inputs = self.weights(x, [7, self.shape(x)[1]], 0, per_channel=self.rng.random() < 0.5)
        return self.operator("FULLY_CONNECTED", inputs, self.fresh([1, 7]), "FullyConnected")

    def content(self, output):
        return packed(self.model([0], [output]))

    def model(self, inputs, outputs):
        model = fb.ModelT()
        graph = fb.SubGraphT()
        graph.tensors = self.tensors
        graph.operators = self.operators
        graph.inputs = inputs
        graph.outputs = outputs
        model.version = 3
        model.subgraphs = [graph]
        model.buffers = self.buffers
        model.operatorCodes = []
        for name in self.codes:
            code = fb.OperatorCodeT()
            code.builtinCode = getattr(fb.BuiltinOperator, name)
            code.deprecatedBuiltinCode = min(code.builtinCode, 127)
            model.operatorCodes.append(code)
        return model


def packed(model):
    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
    return bytes(builder.Output())


def random_model(seed):
    """Return a few common layers on int8. With an odd seed, they end in a dense layer."""
    rng = np.random.default_rng(seed)
    writer = ModelWriter(rng)
    x = writer.fresh([1, rng.choice([1, 1, 5]), rng.integers(8, 40), rng.integers(1, 5)])
    for layer in rng.choice(
        ["conv", "conv", "depthwise", "pool", "pad", "residual", "affine", "rescale", "splice"], rng.integers(2, 6)
    ):
        x = getattr(writer, layer)(x)
    return writer.content(writer.head(x) if seed % 2 else x)


def varied_model(seed):
    """Return a model with the operators that `random_model` lacks, and float or uint8 ends."""
    rng = np.random.default_rng(seed)
    writer = ModelWriter(rng)
    ends = ["int8", "int8", "uint8", "float32"][seed % 4]
    shape = [1, rng.choice([1, 1, 4]), rng.integers(6, 20), rng.integers(1, 5)]
    x = writer.fresh(shape) if ends == "int8" else writer.tensor(shape, *ENDS[ends], dtype=ends)
    if ends != "int8":
        x = writer.operator("QUANTIZE", [x], writer.fresh(shape))
    layers = ["curve", "curve", "pair", "pair", "excite", "pointwise", "pointwise", "transposed", "resize", "shuffle"]
    for layer in rng.choice(layers, rng.integers(2, 4)):
        x = getattr(writer, layer)(x)
    if ends != "int8":
        output = writer.tensor(writer.shape(x), *ENDS[ends], dtype=ends)
        x = writer.operator("QUANTIZE" if ends == "uint8" else "DEQUANTIZE", [x], output)
    return writer.content(x)
