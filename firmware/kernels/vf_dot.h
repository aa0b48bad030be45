/* The inner loops in plain C. Weights come in steps of four along a filter, which is filled up with zeros. A group of
 * filters is interleaved by step: two in a convolution, and four in a dense layer. A depthwise layer has groups of four
 * channels, interleaved by tap. Each bias already allows for the input's zero point. */
#ifndef VF_DOT_H
#define VF_DOT_H

#include "vf_nn_dsp.h"

VF_INLINE int32_t vf_four_products(const VF_ROM int8_t *w, const int8_t *x, int32_t sum)
{
#if VF_DSP
    return vf_dsp_four_products(*(const vf_word *)w, *(const vf_word *)x, sum);
#else
    return sum + w[0] * x[0] + w[1] * x[1] + w[2] * x[2] + w[3] * x[3];
#endif
}

VF_INLINE int8_t vf_filtered(int32_t sum, const VF_ROM vf_filter *filter, vf_range range)
{
    const vf_factor factor = {filter->factor.multiplier, filter->factor.shift};
    return vf_stored(sum, factor, range);
}

/* Two pixels by two filters at a time, so that each load feeds two products. */
VF_SHARED void vf_convolve_pair(const int8_t *const in[2], int8_t *const out[2], const VF_ROM int8_t *w, int32_t steps,
                                const VF_ROM vf_filter *filters, int32_t count, const vf_range *limits)
{
    const vf_range range = *limits;
    for (int32_t c = 0; c < count; c += 2, filters += 2) {
        int32_t a0 = filters[0].bias, b0 = a0, a1 = filters[1].bias, b1 = a1;
        for (const int8_t *a = in[0], *b = in[1], *end = a + 4 * steps; a != end; a += 4, b += 4, w += 8) {
            a0 = vf_four_products(w, a, a0), b0 = vf_four_products(w, b, b0);
            a1 = vf_four_products(w + 4, a, a1), b1 = vf_four_products(w + 4, b, b1);
        }
        out[0][c] = vf_filtered(a0, filters, range), out[1][c] = vf_filtered(b0, filters, range);
        if (c + 1 == count) break;
        out[0][c + 1] = vf_filtered(a1, filters + 1, range), out[1][c + 1] = vf_filtered(b1, filters + 1, range);
    }
}

VF_SHARED void vf_four_rows(const int8_t *in, const VF_ROM int8_t *w, int32_t steps, int32_t *sums)
{
    int32_t s0 = sums[0], s1 = sums[1], s2 = sums[2], s3 = sums[3];
    for (const int8_t *end = in + 4 * steps; in != end; in += 4, w += 16) {
        s0 = vf_four_products(w, in, s0), s1 = vf_four_products(w + 4, in, s1);
        s2 = vf_four_products(w + 8, in, s2), s3 = vf_four_products(w + 12, in, s3);
    }
    sums[0] = s0, sums[1] = s1, sums[2] = s2, sums[3] = s3;
}

/* Channels `first` to `end` of one pixel. Each input channel makes `fan_out` outputs. */
VF_SHARED void vf_depthwise_pixel(const int8_t *const *taps, int32_t count, int8_t *out, const VF_ROM int8_t *weights,
                                  const VF_ROM vf_filter *filters, int32_t first, int32_t end, int32_t fan_out,
                                  const vf_range *limits)
{
    const vf_range range = *limits;
    for (int32_t c = first; c < end; c++) {
        const VF_ROM int8_t *w = weights + (c & ~INT32_C(3)) * count + (c & 3);
        const int32_t source = fan_out == 1 ? c : c / fan_out;
        int32_t sum = filters[c].bias;
        for (const int8_t *const *tap = taps; tap != taps + count; tap++, w += 4) sum += *w * (*tap)[source];
        out[c] = vf_filtered(sum, filters + c, range);
    }
}

#endif
