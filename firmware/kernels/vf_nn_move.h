/* Kernels that move values without changing them. */
#ifndef VF_NN_MOVE_H
#define VF_NN_MOVE_H

#include "vf_nn_helium.h"

VF_INLINE void vf_copy_bytes(int8_t *out, const int8_t *in, int32_t size)
{
#if VF_HELIUM
    __asm__ volatile("wlstp.8 lr, %2, 2f\n 1: vldrb.8 q0, [%1], #16\n vstrb.8 q0, [%0], #16\n letp lr, 1b\n 2:"
                     : "+r"(out), "+r"(in) : "r"(size) : VF_VECTORS_LOST);
#elif VF_WORDS
    const int8_t *end = in + size;
    for (const int8_t *pairs_end = end - (size & 7); in != pairs_end; in += 8, out += 8) {
        *(vf_word *)out = *(const vf_word *)in;
        *(vf_word *)(out + 4) = *(const vf_word *)(in + 4);
        VF_OPAQUE(out);
    }
    if (size & 4) {
        *(vf_word *)out = *(const vf_word *)in;
        in += 4, out += 4;
    }
    if (size & 2) *out++ = *in++, *out++ = *in++;
    if (size & 1) *out = *in;
#else
    const int8_t *end = in + size;
#if VF_PACKED
    if (!(((uintptr_t)in | (uintptr_t)out) & 3)) {
        for (const int8_t *words_end = end - (size & 3); in != words_end; in += 4, out += 4) {
            *(vf_aligned_word *)(void *)out = *(const vf_aligned_word *)(const void *)in;
            VF_OPAQUE(out);
        }
    }
#endif
    while (in != end) {
        *out++ = *in++;
        VF_OPAQUE(out);
    }
#endif
}

VF_INLINE void vf_fill(int8_t *out, int32_t size, int8_t value)
{
#if VF_HELIUM
    __asm__ volatile("vdup.8 q0, %2\n wlstp.8 lr, %1, 2f\n 1: vstrb.8 q0, [%0], #16\n letp lr, 1b\n 2:"
                     : "+r"(out) : "r"(size), "r"(value) : VF_VECTORS_LOST);
    size = 0;
#elif VF_WORDS
    for (; size >= 4; size -= 4, out += 4) {
        *(vf_word *)out = (uint8_t)value * UINT32_C(0x01010101);
        VF_OPAQUE(out);
    }
#endif
    for (; size > 0; size--) {
        *out++ = value;
        VF_OPAQUE(out);
    }
}

VF_INLINE void vf_copy(const vf_box *box, const int8_t *in, int8_t *out)
{
    const int32_t *from = box->in_step, *to = box->out_step;
    for (int32_t n = 0; n < box->size[0]; n++) {
        for (int32_t y = 0; y < box->size[1]; y++) {
            for (int32_t x = 0; x < box->size[2]; x++) {
                const int8_t *source = in + n * from[0] + y * from[1] + x * from[2];
                int8_t *target = out + n * to[0] + y * to[1] + x * to[2];
                if (from[3] == 1 && to[3] == 1) vf_copy_bytes(target, source, box->size[3]);
                else for (int32_t c = 0; c < box->size[3]; c++) target[c * to[3]] = source[c * from[3]];
            }
        }
    }
}

/* Each output pixel is the input's at rows[y], columns[x]. */
typedef struct {
    int32_t height, width, in_width, channels;
    const VF_ROM uint16_t *rows, *columns;
} vf_resizing;

VF_INLINE void vf_resize(const vf_resizing *layer, const int8_t *in, int8_t *out)
{
    for (int32_t y = 0; y < layer->height; y++) {
        const int8_t *row = in + layer->rows[y] * layer->in_width * layer->channels;
        for (int32_t x = 0; x < layer->width; x++, out += layer->channels) {
            vf_copy_bytes(out, row + layer->columns[x] * layer->channels, layer->channels);
        }
    }
}

#endif
