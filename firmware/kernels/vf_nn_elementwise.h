/* Kernels that work value by value. Each `out` may start at or before an input of its own size. */
#ifndef VF_NN_ELEMENTWISE_H
#define VF_NN_ELEMENTWISE_H

#include "vf_nn_helium.h"

#define VF_ADD_HEADROOM (INT32_C(1) << 20)

typedef enum { VF_ADD, VF_SUB, VF_MUL, VF_MINIMUM, VF_MAXIMUM } vf_operation;

typedef struct {
    int32_t size, b_size; /* b repeats every b_size elements; vf_combine takes a box instead */
    int32_t a_zero, b_zero;
    vf_factor a, b, out;  /* a product uses out alone */
    vf_range range;
} vf_pair;

VF_INLINE int8_t vf_combined(const vf_pair *layer, vf_operation operation, int32_t a, int32_t b)
{
    if (operation == VF_MINIMUM) return (int8_t)(a < b ? a : b);
    if (operation == VF_MAXIMUM) return (int8_t)(a > b ? a : b);
    a -= layer->a_zero, b -= layer->b_zero;
    if (operation != VF_MUL) {
        a = vf_small_scaled(a * VF_ADD_HEADROOM, layer->a);
        b = vf_small_scaled(b * VF_ADD_HEADROOM, layer->b);
    }
    const int32_t exact = operation == VF_ADD ? a + b : operation == VF_SUB ? a - b : a * b;
    return vf_clamped(vf_small_scaled(exact, layer->out) + layer->range.zero, layer->range);
}

/* The box's first steps are a's and its second b's; a step of 0 repeats a value. */
VF_INLINE void vf_combine(const vf_pair *layer, const int8_t *a, const int8_t *b, int8_t *out, const vf_box *box,
                          vf_operation operation)
{
    const int32_t *a_step = box->in_step, *b_step = box->out_step;
    for (int32_t n = 0; n < box->size[0]; n++) {
        for (int32_t y = 0; y < box->size[1]; y++) {
            for (int32_t x = 0; x < box->size[2]; x++) {
                const int8_t *own_a = a + n * a_step[0] + y * a_step[1] + x * a_step[2];
                const int8_t *own_b = b + n * b_step[0] + y * b_step[1] + x * b_step[2];
#if VF_HELIUM && defined(VF_WITH_ADD)
                const int scales_down = layer->a.shift <= 0 && layer->b.shift <= 0 && layer->out.shift <= 0;
                if (operation == VF_ADD && a_step[3] == 1 && b_step[3] == 1 && scales_down) {
                    const int8_t *const rows[3] = {own_a, own_b, out};
                    vf_helium_add(&layer->a_zero, rows, box->size[3]);
                    out += box->size[3];
                    continue;
                }
#endif
                for (const int8_t *end = out + box->size[3]; out != end; own_a += a_step[3], own_b += b_step[3]) {
                    *out++ = vf_combined(layer, operation, *own_a, *own_b);
                }
            }
        }
    }
}

/* Any function of one byte. */
typedef struct {
    int32_t size;
    const VF_ROM int8_t *values; /* by the input, read as unsigned */
} vf_curve;

VF_INLINE void vf_look_up(const vf_curve *layer, const int8_t *in, int8_t *out)
{
#if VF_HELIUM
    __asm__ volatile("dlstp.8 lr, %3\n 1: vldrb.8 q0, [%1], #16\n vldrb.u8 q1, [%2, q0]\n vstrb.8 q1, [%0], #16\n letp lr, 1b"
                     : "+&r"(out), "+&r"(in) : "r"(layer->values), "r"(layer->size) : VF_VECTORS_LOST);
#else
    for (const int8_t *end = in + layer->size; in != end;) *out++ = layer->values[(uint8_t)*in++];
#endif
}

typedef struct {
    int32_t size, zero;
    float scale;
} vf_real_end;

/* Rounds half away from zero, and saturates. A NaN gives the least value. */
VF_INLINE void vf_quantize(const vf_real_end *layer, const float *in, int8_t *out)
{
    const vf_range range = {layer->zero, INT8_MIN, INT8_MAX};
    for (int32_t i = 0; i < layer->size; i++) {
        const float steps = in[i] / layer->scale, bounded = steps > 256.0f ? 256.0f : steps > -256.0f ? steps : -256.0f;
        const int32_t halves = (int32_t)(2.0f * bounded);
        out[i] = vf_clamped(halves - halves / 2 + range.zero, range);
    }
}

VF_INLINE void vf_dequantize(const vf_real_end *layer, const int8_t *in, float *out)
{
    for (int32_t i = 0; i < layer->size; i++) out[i] = layer->scale * (float)(in[i] - layer->zero);
}

#endif
