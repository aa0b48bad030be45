/* Softmax in TFLite's fixed point, to an output of scale 1/256 and zero point -128. */
#ifndef VF_NN_SOFTMAX_H
#define VF_NN_SOFTMAX_H

#include "vf_nn_math.h"

#define VF_SOFTMAX_SUM_BITS 12 /* before the point, in the sum of the exponentials */

typedef struct {
    int32_t rows, classes;
    int32_t reach;                      /* a logit this far below the largest counts as nothing */
    const VF_ROM int32_t *exponentials; /* over 2^31, by that distance */
} vf_softmax_layer;

/* 1 / (1 + x) for x in [0, 1), both over 2^31: three of Newton's steps from the best straight line. */
VF_SHARED int32_t vf_inverse_of_one_plus(int32_t x)
{
    const int32_t half = (int32_t)(((uint32_t)x + UINT32_C(0x80000000)) / 2), one = INT32_C(1) << 29;
    int32_t inverse = INT32_C(1515870810) + vf_high_product(half, -INT32_C(1010580540)); /* 48/17 - 32/17 * half */
    for (int step = 0; step < 3; step++) inverse += 4 * vf_high_product(inverse, one - vf_high_product(half, inverse));
    return inverse >= 2 * one ? INT32_MAX : 2 * inverse;
}

VF_INLINE int32_t vf_exponential(const vf_softmax_layer *layer, int32_t distance)
{
    return distance < layer->reach ? layer->exponentials[distance] : 0;
}

VF_INLINE void vf_softmax(const vf_softmax_layer *layer, const int8_t *in, int8_t *out)
{
    const vf_range range = {INT8_MIN, INT8_MIN, INT8_MAX};
    for (int32_t row = 0; row < layer->rows; row++, in += layer->classes) {
        int32_t largest = INT8_MIN, shift = 31 - 8 + VF_SOFTMAX_SUM_BITS;
        uint32_t sum = 0;
        for (int32_t c = 0; c < layer->classes; c++) largest = in[c] > largest ? in[c] : largest;
        for (int32_t c = 0; c < layer->classes; c++) {
            sum += (uint32_t)vf_shifted_right(vf_exponential(layer, largest - in[c]), VF_SOFTMAX_SUM_BITS);
        }
        for (; sum < UINT32_C(0x80000000); sum *= 2) shift--;
        const int32_t inverse = vf_inverse_of_one_plus((int32_t)(sum - UINT32_C(0x80000000)));
        for (int32_t c = 0; c < layer->classes; c++) {
            const int32_t share = vf_high_product(inverse, vf_exponential(layer, largest - in[c]));
            *out++ = vf_clamped((shift > 31 ? 0 : vf_shifted_right(share, shift)) + range.zero, range);
        }
    }
}

#endif
