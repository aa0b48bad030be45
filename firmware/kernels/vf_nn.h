/* Int8 network kernels that give TFLite Micro's results bit for bit. C99, no heap, no libc.
 * Tensors are height x width x channels with a batch of 1. Generated code is the only intended caller.
 * They are all in headers, so a program holds only those that it uses, each fitted to its layer's sizes. */
#ifndef VF_NN_H
#define VF_NN_H

#include "vf_nn_attention.h"
#include "vf_nn_elementwise.h"
#include "vf_nn_lstm.h"
#include "vf_nn_move.h"
#include "vf_nn_pool.h"
#include "vf_nn_softmax.h"
#include "vf_nn_weighted.h"

/* The rest serves sources that an earlier release generated. Export their model again for speed. */

VF_INLINE void vf_repeating(const vf_pair *layer, const int8_t *a, const int8_t *b, int8_t *out, vf_operation operation)
{
    const vf_box box = {{1, 1, layer->size / layer->b_size, layer->b_size}, {0, 0, layer->b_size, 1}, {0, 0, 0, 1}};
    vf_combine(layer, a, b, out, &box, operation);
}

VF_INLINE void vf_add(const vf_pair *layer, const int8_t *a, const int8_t *b, int8_t *out) { vf_repeating(layer, a, b, out, VF_ADD); }
VF_INLINE void vf_mul(const vf_pair *layer, const int8_t *a, const int8_t *b, int8_t *out) { vf_repeating(layer, a, b, out, VF_MUL); }

/* The input less its zero point under one tap of the window at `pixel`, or 0 in the padding. */
VF_INLINE int32_t vf_under_tap(const vf_window *layer, const int8_t *in, int32_t pixel, int32_t tap, int32_t channel)
{
    const int32_t y = pixel / layer->x.out * layer->y.stride - layer->y.pad + tap / layer->x.kernel * layer->y.dilation;
    const int32_t x = pixel % layer->x.out * layer->x.stride - layer->x.pad + tap % layer->x.kernel * layer->x.dilation;
    if ((uint32_t)y >= (uint32_t)layer->y.in || (uint32_t)x >= (uint32_t)layer->x.in) return 0;
    return in[(y * layer->x.in + x) * layer->in_channels + channel] - layer->in_zero;
}

/* Each filter's weights are padded with zeros to a multiple of 4 and stored in the order 0, 2, 1, 3 within each 4.
 * `columns` holds that padded length. `out` may overlap the part of `in` that later pixels do not need. */
VF_SHARED void vf_conv(const vf_window *layer, const int8_t *in, int8_t *out, int16_t *columns)
{
    const int32_t channels = layer->in_channels, used = layer->y.kernel * layer->x.kernel * channels, depth = (used + 3) / 4 * 4;
    for (int32_t pixel = 0; pixel < layer->y.out * layer->x.out; pixel++) {
        const int8_t *w = layer->weights;
        for (int32_t i = 0; i < depth; i++) columns[i] = (int16_t)(i < used ? vf_under_tap(layer, in, pixel, i / channels, i % channels) : 0);
        for (int32_t c = 0; c < layer->out_channels; c++) {
            int32_t sum = layer->filters[c].bias;
            for (const int16_t *x = columns; x != columns + depth; x += 4, w += 4) {
                sum = sum + w[0] * x[0] + w[2] * x[1] + w[1] * x[2] + w[3] * x[3];
            }
            *out++ = vf_stored(sum, layer->filters[c].factor, layer->range);
        }
    }
}

VF_SHARED void vf_depthwise(const vf_window *layer, const int8_t *in, int8_t *out)
{
    const int32_t channels = layer->out_channels, fan_out = channels / layer->in_channels;
    for (int32_t pixel = 0; pixel < layer->y.out * layer->x.out; pixel++) {
        for (int32_t c = 0; c < channels; c++) {
            int32_t sum = layer->filters[c].bias;
            for (int32_t tap = 0; tap < layer->y.kernel * layer->x.kernel; tap++) {
                sum += vf_under_tap(layer, in, pixel, tap, c / fan_out) * layer->weights[tap * channels + c];
            }
            *out++ = vf_stored(sum, layer->filters[c].factor, layer->range);
        }
    }
}

#endif
