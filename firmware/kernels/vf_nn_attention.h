/* Kernels for attention, layer normalization and PReLU. A box's first steps are a's and its second b's. */
#ifndef VF_NN_ATTENTION_H
#define VF_NN_ATTENTION_H

#include "vf_nn_elementwise.h"

#define VF_DIFFERENCE_HEADROOM INT32_C(128)

typedef enum { VF_SQUARED_DIFFERENCE, VF_PRELU } vf_pairing;

/* Where a walk through the box's first three axes has come to, in one of its arrays. */
VF_INLINE int32_t vf_row_start(const int32_t step[4], int32_t n, int32_t y, int32_t x)
{
    return n * step[0] + y * step[1] + x * step[2];
}

/* For PReLU, b is the slope. The factor `a` then serves above zero, and `b` below. */
VF_INLINE int8_t vf_paired(const vf_pair *layer, vf_pairing pairing, int32_t a, int32_t b)
{
    a -= layer->a_zero;
    b -= layer->b_zero;
    if (pairing == VF_PRELU) return a >= 0 ? vf_stored(a, layer->a, layer->range) : vf_stored(a * b, layer->b, layer->range);
    a = vf_small_scaled(a * VF_DIFFERENCE_HEADROOM, layer->a);
    b = vf_small_scaled(b * VF_DIFFERENCE_HEADROOM, layer->b);
    return vf_stored((a - b) * (a - b), layer->out, layer->range);
}

/* `out` may start at or before an input of its own size. */
VF_INLINE void vf_pairwise(const vf_pair *layer, const int8_t *a, const int8_t *b, int8_t *out, const vf_box *box,
                           vf_pairing pairing)
{
    for (int32_t n = 0; n < box->size[0]; n++) {
        for (int32_t y = 0; y < box->size[1]; y++) {
            for (int32_t x = 0; x < box->size[2]; x++) {
                const int8_t *own_a = a + vf_row_start(box->in_step, n, y, x);
                const int8_t *own_b = b + vf_row_start(box->out_step, n, y, x);
                for (int32_t c = 0; c < box->size[3]; c++) {
                    *out++ = vf_paired(layer, pairing, own_a[c * box->in_step[3]], own_b[c * box->out_step[3]]);
                }
            }
        }
    }
}

/* Leaves `out` as it is where the mask is 0. */
VF_INLINE void vf_copy_where(const vf_box *box, const int8_t *mask, const int8_t *in, int8_t *out)
{
    for (int32_t n = 0; n < box->size[0]; n++) {
        for (int32_t y = 0; y < box->size[1]; y++) {
            for (int32_t x = 0; x < box->size[2]; x++) {
                const int8_t *own_mask = mask + vf_row_start(box->in_step, n, y, x);
                const int8_t *own_in = in + vf_row_start(box->out_step, n, y, x);
                for (int32_t c = 0; c < box->size[3]; c++, out++) {
                    if (own_mask[c * box->in_step[3]]) *out = own_in[c * box->out_step[3]];
                }
            }
        }
    }
}

/* Any function from a byte to a float. */
typedef struct {
    int32_t size;
    const VF_ROM float *values; /* by the input, read as unsigned */
} vf_real_curve;

VF_INLINE void vf_look_up_reals(const vf_real_curve *layer, const int8_t *in, float *out)
{
    for (int32_t i = 0; i < layer->size; i++) out[i] = layer->values[(uint8_t)in[i]];
}

/* a is rows x depth, and b is depth x columns. Their steps let either be stored transposed. */
typedef struct {
    int32_t rows, columns, depth;
    int32_t a_row_step, a_depth_step, b_depth_step, b_column_step;
    int32_t a_zero, b_zero;
    vf_factor factor;
    vf_range range;
} vf_matrix_product;

/* One output, or four neighbours that share each load of a. Every sum begins at `start`. */
VF_INLINE void vf_row_by_columns(const vf_matrix_product *layer, const int8_t *a, const int8_t *b, int32_t start, int width,
                                 int8_t *out)
{
    const int32_t next = layer->b_column_step;
    int32_t sums[4] = {start, start, start, start};
    for (int32_t d = 0; d < layer->depth; d++) {
        const int32_t value = a[d * layer->a_depth_step] - layer->a_zero;
        const int8_t *own_b = b + d * layer->b_depth_step;
        sums[0] += value * own_b[0];
        if (width == 1) continue;
        sums[1] += value * own_b[next];
        sums[2] += value * own_b[2 * next];
        sums[3] += value * own_b[3 * next];
    }
    for (int i = 0; i < width; i++) out[i] = vf_stored(sums[i], layer->factor, layer->range);
}

VF_INLINE void vf_multiply_matrix(const vf_matrix_product *layer, const int8_t *a, const int8_t *b, int8_t *out)
{
    for (int32_t row = 0; row < layer->rows; row++, out += layer->columns) {
        const int8_t *own_a = a + row * layer->a_row_step;
        int32_t total = 0, c = 0;
        for (int32_t d = 0; d < layer->depth; d++) total += own_a[d * layer->a_depth_step] - layer->a_zero;
        const int32_t start = -total * layer->b_zero; /* takes b's zero point out of the inner loop */
        for (; c + 4 <= layer->columns; c += 4) vf_row_by_columns(layer, own_a, b + c * layer->b_column_step, start, 4, out + c);
        for (; c < layer->columns; c++) vf_row_by_columns(layer, own_a, b + c * layer->b_column_step, start, 1, out + c);
    }
}

/* The box walks from one pair of matrices to the next. */
VF_INLINE void vf_multiply_matrices(const vf_matrix_product *layer, const int8_t *a, const int8_t *b, int8_t *out,
                                    const vf_box *box)
{
    for (int32_t n = 0; n < box->size[0]; n++) {
        for (int32_t y = 0; y < box->size[1]; y++) {
            for (int32_t x = 0; x < box->size[2]; x++) {
                const int8_t *own_a = a + vf_row_start(box->in_step, n, y, x);
                const int8_t *own_b = b + vf_row_start(box->out_step, n, y, x);
                for (int32_t c = 0; c < box->size[3]; c++, out += layer->rows * layer->columns) {
                    vf_multiply_matrix(layer, own_a + c * box->in_step[3], own_b + c * box->out_step[3], out);
                }
            }
        }
    }
}

#endif
