/* Pooling and means. */
#ifndef VF_NN_POOL_H
#define VF_NN_POOL_H

#include "vf_nn_helium.h"

typedef struct {
    vf_axis y, x;
    int32_t in_channels, out_channels, in_zero;
    vf_range range;
    const int8_t *weights;    /* unused by pooling */
    const vf_filter *filters; /* one per output channel; unused by pooling */
} vf_window;

/* Reduces the middle axis of outer x count x inner. */
typedef struct {
    int32_t outer, count, inner, in_zero;
    vf_factor factor;
    vf_range range;
} vf_reduction;

/* The part of a window that lies on the input, along one axis. */
typedef struct { int32_t first, count; } vf_span;

VF_INLINE vf_span vf_span_at(const vf_axis *axis, int32_t position)
{
    vf_span span = {position * axis->stride - axis->pad, axis->kernel};
    if (axis->pad > 0 && span.first < 0) span.count += span.first, span.first = 0;
    if ((axis->out - 1) * axis->stride - axis->pad + axis->kernel > axis->in && span.first + span.count > axis->in) {
        span.count = axis->in - span.first;
    }
    return span;
}

VF_INLINE void vf_largest(const vf_window *layer, const int8_t *in, int32_t rows, int32_t columns, int8_t *out)
{
    const int32_t channels = layer->in_channels, row_step = layer->x.in * channels;
    int32_t c = 0;
#if VF_DSP
    for (; layer->range.max == INT8_MAX && c + 4 <= channels; c += 4) {
        uint32_t largest = *(const vf_word *)(in + c);
        for (int32_t y = 0; y < rows; y++) {
            for (int32_t x = y == 0; x < columns; x++) {
                largest = vf_dsp_four_maxima(largest, *(const vf_word *)(in + y * row_step + x * channels + c));
            }
        }
        if (layer->range.min > INT8_MIN) largest = vf_dsp_four_maxima(largest, (uint8_t)layer->range.min * UINT32_C(0x01010101));
        *(vf_word *)(out + c) = largest;
    }
#endif
    for (; c < channels; c++) {
        int8_t largest = INT8_MIN;
        for (int32_t y = 0; y < rows; y++) {
            for (int32_t x = 0; x < columns; x++) {
                const int8_t value = in[y * row_step + x * channels + c];
                if (value > largest) largest = value;
            }
        }
        out[c] = vf_clamped(largest, layer->range);
    }
}

/* Adds `count` values, `step` bytes apart, to each of the first `width` sums: one, or four neighbouring channels. */
VF_INLINE void vf_add_up(const int8_t *in, int32_t count, int32_t step, int width, int32_t sums[4])
{
#if VF_HELIUM
    if (width == 4) {
        __asm__ volatile("vldrw.u32 q0, [%1]\n wls lr, %2, 2f\n"
                         "1: vldrb.s32 q1, [%0]\n add %0, %0, %3\n vadd.i32 q0, q0, q1\n le lr, 1b\n"
                         "2: vstrw.32 q0, [%1]"
                         : "+&l"(in) : "r"(sums), "r"(count), "r"(step) : VF_VECTORS_LOST);
        return;
    }
#endif
    for (int32_t at = 0; at != count * step; at += step) {
        sums[0] += in[at];
        if (width == 4) sums[1] += in[at + 1], sums[2] += in[at + 2], sums[3] += in[at + 3];
    }
}

VF_INLINE void vf_average(const vf_window *layer, const int8_t *in, int32_t rows, int32_t columns, int8_t *out)
{
    const int32_t channels = layer->in_channels, count = rows * columns;
    const int width = channels % 4 ? 1 : 4;
    for (int32_t c = 0; c < channels; c += width) {
        int32_t sums[4] = {0, 0, 0, 0};
        for (int32_t y = 0; y < rows; y++) vf_add_up(in + y * layer->x.in * channels + c, columns, channels, width, sums);
        for (int i = 0; i < width; i++) {
            out[c + i] = vf_clamped((sums[i] + (sums[i] > 0 ? count / 2 : -(count / 2))) / count, layer->range);
        }
    }
}

/* `out` may overlap the part of `in` that neither this pixel nor a later one needs. */
VF_INLINE void vf_pool(const vf_window *layer, const int8_t *in, int8_t *out, int takes_largest)
{
    for (int32_t y = 0; y < layer->y.out; y++) {
        for (int32_t x = 0; x < layer->x.out; x++, out += layer->in_channels) {
            const vf_span rows = vf_span_at(&layer->y, y), columns = vf_span_at(&layer->x, x);
            const int8_t *corner = in + (rows.first * layer->x.in + columns.first) * layer->in_channels;
            if (takes_largest) vf_largest(layer, corner, rows.count, columns.count, out);
            else vf_average(layer, corner, rows.count, columns.count, out);
        }
    }
}

VF_INLINE void vf_max_pool(const vf_window *layer, const int8_t *in, int8_t *out) { vf_pool(layer, in, out, 1); }
VF_INLINE void vf_average_pool(const vf_window *layer, const int8_t *in, int8_t *out) { vf_pool(layer, in, out, 0); }

/* A rescaled sum: a mean, or with a count of 1 a change of scale. */
VF_INLINE void vf_sum(const vf_reduction *layer, const int8_t *in, int8_t *out)
{
    const int width = layer->inner % 4 || layer->count == 1 ? 1 : 4;
    for (int32_t o = 0; o < layer->outer; o++, in += layer->count * layer->inner) {
        for (int32_t c = 0; c < layer->inner; c += width) {
            int32_t sums[4] = {0, 0, 0, 0};
            vf_add_up(in + c, layer->count, layer->inner, width, sums);
            for (int i = 0; i < width; i++) *out++ = vf_stored(sums[i] - layer->in_zero * layer->count, layer->factor, layer->range);
        }
    }
}

#endif
