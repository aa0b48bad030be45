#include "vf_nn.h"

#include "vf_dot.h"

#define ADD_HEADROOM (1 << 20)

/* TFLite rounds twice: the product half up, then the shift half away from zero. */
static inline int32_t scaled(int32_t value, vf_factor factor)
{
    int32_t right = -factor.shift, high;
    if (right < 0) {
        value = (int32_t)((uint32_t)value << -right);
        right = 0;
    }
    high = (int32_t)(((int64_t)value * factor.multiplier + (1L << 30)) >> 31);
    return right ? (((high - (high < 0)) >> (right - 1)) + 1) >> 1 : high;
}

static inline int8_t clamped(int32_t value, vf_range range)
{
    value = value < range.min ? range.min : value;
    return (int8_t)(value > range.max ? range.max : value);
}

static inline int8_t stored(int32_t value, vf_factor factor, vf_range range)
{
    return clamped(scaled(value, factor) + range.zero, range);
}

/* The input under one tap of the window at `pixel`, or null in the padding. */
static inline const int8_t *tap(const vf_window *layer, const int8_t *in, int32_t pixel, int32_t ky, int32_t kx)
{
    const int32_t y = pixel / layer->x.out * layer->y.stride - layer->y.pad + ky * layer->y.dilation;
    const int32_t x = pixel % layer->x.out * layer->x.stride - layer->x.pad + kx * layer->x.dilation;
    if ((uint32_t)y >= (uint32_t)layer->y.in || (uint32_t)x >= (uint32_t)layer->x.in) return 0;
    return in + (y * layer->x.in + x) * layer->in_channels;
}

static void gather(const vf_window *layer, const int8_t *in, int32_t pixel, int16_t *column, const int16_t *end)
{
    const int32_t channels = layer->in_channels, zero = layer->in_zero;
    for (int32_t ky = 0; ky < layer->y.kernel; ky++) {
        for (int32_t kx = 0; kx < layer->x.kernel; kx++) {
            const int8_t *source = tap(layer, in, pixel, ky, kx);
            if (source) {
                for (int32_t c = 0; c < channels; c++) *column++ = (int16_t)(source[c] - zero);
            } else {
                for (int32_t c = 0; c < channels; c++) *column++ = 0;
            }
        }
    }
    while (column < end) *column++ = 0;
}

/* Two pixels by two filters at a time, so that each load feeds two products. An odd last one is done twice. */
void vf_conv(const vf_window *layer, const int8_t *in, int8_t *out, int16_t *columns)
{
    const int32_t depth = (layer->y.kernel * layer->x.kernel * layer->in_channels + 3) / 4 * 4;
    const int32_t pixels = layer->y.out * layer->x.out, channels = layer->out_channels;
    const vf_range range = layer->range;
    for (int32_t p0 = 0; p0 < pixels; p0 += 2) {
        const int32_t p1 = p0 + (p0 + 1 < pixels);
        int8_t *out0 = out + p0 * channels, *out1 = out + p1 * channels;
        gather(layer, in, p0, columns, columns + depth);
        gather(layer, in, p1, columns + depth, columns + 2 * depth);
        for (int32_t c0 = 0; c0 < channels; c0 += 2) {
            const int32_t c1 = c0 + (c0 + 1 < channels);
            const vf_filter *f0 = layer->filters + c0, *f1 = layer->filters + c1;
            int32_t sums[4] = {f0->bias, f0->bias, f1->bias, f1->bias};
            vf_dot_2x2(layer->weights + c0 * depth, layer->weights + c1 * depth, columns, columns + depth, depth, sums);
            const int8_t a = stored(sums[0], f0->factor, range), b = stored(sums[1], f0->factor, range);
            const int8_t c = stored(sums[2], f1->factor, range), d = stored(sums[3], f1->factor, range);
            out0[c0] = a;
            out1[c0] = b;
            out0[c1] = c;
            out1[c1] = d;
        }
    }
}

typedef enum { WEIGHTED, LARGEST, AVERAGE } per_channel_kind;

static inline void per_channel(const vf_window *layer, const int8_t *in, int8_t *out, per_channel_kind kind)
{
    const int32_t channels = layer->out_channels, fan_out = channels / layer->in_channels;
    for (int32_t pixel = 0; pixel < layer->y.out * layer->x.out; pixel++) {
        for (int32_t c = 0; c < channels; c++) {
            int32_t result = kind == LARGEST ? INT8_MIN : 0, count = 0;
            for (int32_t k = 0; k < layer->y.kernel * layer->x.kernel; k++) {
                const int8_t *source = tap(layer, in, pixel, k / layer->x.kernel, k % layer->x.kernel);
                if (!source) continue;
                const int32_t value = source[c / fan_out];
                if (kind == WEIGHTED) result += (value - layer->in_zero) * layer->weights[k * channels + c];
                else if (kind == AVERAGE) result += value;
                else if (value > result) result = value;
                count++;
            }
            if (kind == AVERAGE) result = (result + (result > 0 ? count / 2 : -(count / 2))) / count;
            *out++ = kind == WEIGHTED ? stored(result + layer->filters[c].bias, layer->filters[c].factor, layer->range)
                                      : clamped(result, layer->range);
        }
    }
}

void vf_depthwise(const vf_window *layer, const int8_t *in, int8_t *out) { per_channel(layer, in, out, WEIGHTED); }
void vf_max_pool(const vf_window *layer, const int8_t *in, int8_t *out) { per_channel(layer, in, out, LARGEST); }
void vf_average_pool(const vf_window *layer, const int8_t *in, int8_t *out) { per_channel(layer, in, out, AVERAGE); }

void vf_add(const vf_pair *layer, const int8_t *a, const int8_t *b, int8_t *out)
{
    const vf_pair p = *layer; /* a copy, since a store through int8_t * could otherwise change anything */
    for (const int8_t *end = a + p.size; a < end;) {
        for (int32_t i = 0; i < p.b_size; i++) {
            const int32_t sum = scaled((*a++ - p.a_zero) * ADD_HEADROOM, p.a) + scaled((b[i] - p.b_zero) * ADD_HEADROOM, p.b);
            *out++ = stored(sum, p.out, p.range);
        }
    }
}

void vf_mul(const vf_pair *layer, const int8_t *a, const int8_t *b, int8_t *out)
{
    for (int32_t i = 0; i < layer->size; i++) {
        out[i] = stored((a[i] - layer->a_zero) * (b[i % layer->b_size] - layer->b_zero), layer->out, layer->range);
    }
}

void vf_sum(const vf_reduction *layer, const int8_t *in, int8_t *out)
{
    for (int32_t o = 0; o < layer->outer; o++, in += layer->count * layer->inner) {
        for (int32_t i = 0; i < layer->inner; i++) {
            int32_t sum = -layer->in_zero * layer->count;
            for (int32_t k = 0; k < layer->count; k++) sum += in[k * layer->inner + i];
            *out++ = stored(sum, layer->factor, layer->range);
        }
    }
}

void vf_fill(int8_t *out, int32_t size, int8_t value)
{
    for (int32_t i = 0; i < size; i++) out[i] = value;
}

void vf_copy(const vf_box *box, const int8_t *in, int8_t *out)
{
    const int32_t *from = box->in_step, *to = box->out_step;
    for (int32_t n = 0; n < box->size[0]; n++)
        for (int32_t y = 0; y < box->size[1]; y++)
            for (int32_t x = 0; x < box->size[2]; x++)
                for (int32_t c = 0; c < box->size[3]; c++)
                    out[n * to[0] + y * to[1] + x * to[2] + c * to[3]] =
                        in[n * from[0] + y * from[1] + x * from[2] + c * from[3]];
}
