"""Random int8 models, written straight as flatbuffers so that no converter limits what they contain."""

import flatbuffers
import numpy as np
from ai_edge_litert import schema_py_generated as fb


class ModelWriter:
    def __init__(self, rng):
        self.rng, self.tensors, self.operators, self.codes = rng, [], [], []
        self.buffers = [fb.BufferT()]

    def tensor(self, shape, scale=None, zero=None, data=None):
        tensor = fb.TensorT()
        tensor.shape, tensor.name = list(map(int, shape)), f"t{len(self.tensors)}"
        tensor.type = fb.TensorType.INT32 if data is not None and data.dtype == np.int32 else fb.TensorType.INT8
        if scale is not None:
            q = tensor.quantization = fb.QuantizationParametersT()
            q.scale = np.atleast_1d(scale).astype(np.float32)
            q.zeroPoint = [int(self.rng.integers(-40, 40) if zero is None else zero)] * len(q.scale)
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
        return self.tensor(shape, self.scale(x), self.tensors[x].quantization.zeroPoint[0])

    def fresh(self, shape):
        return self.tensor(shape, self.rng.uniform(0.02, 0.05))

    def integers(self, values):
        return self.tensor(np.shape(values), data=np.array(values, np.int32))

    def operator(self, name, inputs, output, kind=None, **settings):
        if name not in self.codes:
            self.codes.append(name)
        operator = fb.OperatorT()
        operator.opcodeIndex, operator.inputs, operator.outputs = self.codes.index(name), inputs, [output]
        if kind:
            operator.builtinOptionsType = getattr(fb.BuiltinOptions, f"{kind}Options")
            operator.builtinOptions = getattr(fb, f"{kind}OptionsT")()
            vars(operator.builtinOptions).update(settings)
        self.operators.append(operator)
        return output

    def weights(self, x, shape, axis, per_channel=True):
        rng, channels = self.rng, shape[axis]
        scales = rng.uniform(0.005, 0.015, channels if per_channel else 1) / np.sqrt(np.prod(shape) / channels)
        weights = self.tensor(shape, scales, 0, rng.integers(-127, 128, shape).astype(np.int8))
        self.tensors[weights].quantization.quantizedDimension = axis
        bias = self.tensor([channels], scales * self.scale(x), 0, rng.integers(-2000, 2000, channels).astype(np.int32))
        return [x, weights, bias]

    def sliding(self, x, dilate):
        """A random kernel, and the output's height and width and the options that go with it."""
        rng, size = self.rng, np.array(self.shape(x)[1:3])
        kernel, stride = rng.integers(1, [3, 6]), rng.integers(1, 3, 2)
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
        (kernel, size, options), filters = self.sliding(x, True), self.rng.integers(1, 10)
        inputs = self.weights(x, [filters, *kernel, self.shape(x)[3]], 0)
        return self.operator(
            "CONV_2D", inputs, self.fresh([1, *size, filters]), "Conv2D", **options, **self.activation()
        )

    def depthwise(self, x):
        (kernel, size, options), fan_out = self.sliding(x, True), self.rng.integers(1, 3)
        channels = self.shape(x)[3] * fan_out
        inputs, output = self.weights(x, [1, *kernel, channels], 3), self.fresh([1, *size, channels])
        return self.operator("DEPTHWISE_CONV_2D", inputs, output, "DepthwiseConv2D", depthMultiplier=fan_out, **options)

    def pool(self, x):
        kernel, size, options = self.sliding(x, False)
        name, output = self.rng.choice(["MAX_POOL_2D", "AVERAGE_POOL_2D"]), self.like(x, [1, *size, self.shape(x)[3]])
        return self.operator(name, [x], output, "Pool2D", filterHeight=kernel[0], filterWidth=kernel[1], **options)

    def pad(self, x):
        pads = self.rng.integers(0, [[1], [2], [5], [1 + (self.rng.random() < 0.2)]], (4, 2))
        x = self.operator("PAD", [x, self.integers(pads)], self.like(x, self.shape(x) + pads.sum(axis=1)), "Pad")
        return self.conv(x) if self.rng.random() < 0.7 else x

    def residual(self, x):
        shape, channels = self.shape(x), self.shape(x)[3]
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

    def splice(self, x):
        _, height, width, channels = self.shape(x)
        first, step = self.rng.integers(width), self.rng.integers(1, 3)
        kept = len(range(first, width, step))
        bounds = [self.integers(v) for v in ([0, 0, first - width, 0], [0] * 4, [1, 1, step, 1])]
        part = self.operator(
            "STRIDED_SLICE", [x, *bounds], self.like(x, [1, height, kept, channels]), "StridedSlice", endMask=15
        )
        return self.operator(
            "CONCATENATION", [part, x], self.like(x, [1, height, width + kept, channels]), "Concatenation", axis=2
        )

    def head(self, x):
        kind, shape = self.rng.choice(["MEAN", "REDUCE_MAX", "RESHAPE"]), self.shape(x)
        if kind == "RESHAPE":
            flat = [1, np.prod(shape)]
            x = self.operator(kind, [x, self.integers(flat)], self.like(x, flat))
        else:
            output = self.fresh([1, shape[3]]) if kind == "MEAN" else self.like(x, [1, shape[3]])
            x = self.operator(kind, [x, self.integers([1, 2])], output, "Reducer")
        inputs = self.weights(x, [7, self.shape(x)[1]], 0, per_channel=self.rng.random() < 0.5)
        return self.operator("FULLY_CONNECTED", inputs, self.fresh([1, 7]), "FullyConnected")

    def content(self, output):
        model, graph = fb.ModelT(), fb.SubGraphT()
        graph.tensors, graph.operators, graph.inputs, graph.outputs = self.tensors, self.operators, [0], [output]
        model.version, model.subgraphs, model.buffers, model.operatorCodes = 3, [graph], self.buffers, []
        for name in self.codes:
            code = fb.OperatorCodeT()
            code.builtinCode = getattr(fb.BuiltinOperator, name)
            code.deprecatedBuiltinCode = min(code.builtinCode, 127)
            model.operatorCodes.append(code)
        builder = flatbuffers.Builder()
        builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
        return bytes(builder.Output())


def random_model(seed):
    rng = np.random.default_rng(seed)
    writer = ModelWriter(rng)
    x = writer.fresh([1, rng.choice([1, 1, 5]), rng.integers(8, 40), rng.integers(1, 5)])
    for layer in rng.choice(
        ["conv", "conv", "depthwise", "pool", "pad", "residual", "affine", "rescale", "splice"], rng.integers(2, 6)
    ):
        x = getattr(writer, layer)(x)
    return writer.content(writer.head(x) if seed % 2 else x)
