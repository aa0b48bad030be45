/* Int8 network kernels that give TFLite Micro's results bit for bit. C99, no heap, no libc.
 * Tensors are height x width x channels with a batch of 1. Generated code is the only intended caller. */
#ifndef VF_NN_H
#define VF_NN_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A real factor: multiplier / 2^31 * 2^shift. */
typedef struct { int32_t multiplier, shift; } vf_factor;

/* The output's zero point, and its range after the fused activation. */
typedef struct { int32_t zero, min, max; } vf_range;

typedef struct { int32_t in, out, kernel, stride, dilation, pad; } vf_axis;

typedef struct { int32_t bias; vf_factor factor; } vf_filter;

typedef struct {
    vf_axis y, x;
    int32_t in_channels, out_channels, in_zero;
    vf_range range;
    const int8_t *weights;    /* unused by pooling */
    const vf_filter *filters; /* one per output channel; unused by pooling */
} vf_window;

typedef struct {
    int32_t size, b_size; /* b repeats every b_size elements */
    int32_t a_zero, b_zero;
    vf_factor a, b, out;  /* vf_mul uses out alone */
    vf_range range;
} vf_pair;

/* Reduces the middle axis of outer x count x inner. */
typedef struct {
    int32_t outer, count, inner, in_zero;
    vf_factor factor;
    vf_range range;
} vf_reduction;

typedef struct { int32_t size[4], in_step[4], out_step[4]; } vf_box;

/* Each filter's weights are padded with zeros to a multiple of 4 and stored in the order 0, 2, 1, 3 within each 4.
 * `columns` holds twice that padded length. A pixel's inputs are gathered before it is written, so `out` may overlap
 * the part of `in` that later pixels do not need. */
void vf_conv(const vf_window *layer, const int8_t *in, int8_t *out, int16_t *columns);

void vf_depthwise(const vf_window *layer, const int8_t *in, int8_t *out);
void vf_max_pool(const vf_window *layer, const int8_t *in, int8_t *out);
void vf_average_pool(const vf_window *layer, const int8_t *in, int8_t *out);

/* `out` may start at or before an input of its own size. */
void vf_add(const vf_pair *layer, const int8_t *a, const int8_t *b, int8_t *out);
void vf_mul(const vf_pair *layer, const int8_t *a, const int8_t *b, int8_t *out);

/* A rescaled sum: a mean, or with a count of 1 a change of scale or a ReLU. */
void vf_sum(const vf_reduction *layer, const int8_t *in, int8_t *out);

void vf_fill(int8_t *out, int32_t size, int8_t value);
void vf_copy(const vf_box *box, const int8_t *in, int8_t *out);

#ifdef __cplusplus
}
#endif

#endif
