/* The inner loops for Arm cores without the DSP extension: Cortex-M0, M0+, M23 and M3.
 *
 * In a convolution, two pixels' values share a word, as a + b * 2^16, so one multiplication makes two products. Two such products still
 * fit in their halves, unless a weight is -128. The upper halves are then added up on their own, and the lower ones
 * are what that leaves of the whole words' sum. */
#ifndef VF_NN_PACKED_H
#define VF_NN_PACKED_H

#include "vf_nn_math.h"

#if VF_PACKED

/* vf_stored, for a tame filter. */
VF_INLINE int8_t vf_tame_output(uint32_t products, const vf_filter *filter, const vf_range *range)
{
    const int32_t high = vf_high_product((int32_t)(products + (uint32_t)filter->bias), filter->factor.multiplier);
    return vf_clamped(((((high - (high < 0)) >> (-filter->factor.shift - 1)) + 1) >> 1) + range->zero, *range);
}

#ifdef VF_WITH_CONVOLUTION
#ifdef __thumb2__

/* Two products into the sum of words and the sum of upper halves. The carry undoes what a negative lower half borrows. */
#define VF_TWO_PRODUCTS(first, second, at, next, words, uppers)                                   \
    "ldrsb r4, [r12, #" at "]\n ldrsb r5, [r12, #" next "]\n mul r4, r4, " first "\n mla r4, r5, " second ", r4\n" \
    "add " words ", " words ", r4\n asrs r4, r4, #16\n adc " uppers ", " uppers ", r4\n"

/* Gives each of two filters' sum of words and of upper halves. */
VF_ASSEMBLY void vf_packed_sums(const uint32_t *columns VF_IN_REGISTER, const uint32_t *end VF_IN_REGISTER,
                                const int8_t *weights VF_IN_REGISTER, uint32_t *sums VF_IN_REGISTER)
{
    __asm__ volatile(
        "push {r4-r11, lr}\n mov lr, r0\n mov r10, r1\n mov r12, r2\n mov r11, r3\n"
        "movs r6, #0\n movs r7, #0\n mov r8, r6\n mov r9, r6\n"
        "1:\n ldm lr!, {r0-r3}\n"
        VF_TWO_PRODUCTS("r0", "r1", "0", "3", "r6", "r7") VF_TWO_PRODUCTS("r2", "r3", "1", "2", "r6", "r7")
        VF_TWO_PRODUCTS("r0", "r1", "4", "7", "r8", "r9") VF_TWO_PRODUCTS("r2", "r3", "5", "6", "r8", "r9")
        "add r12, r12, #8\n cmp lr, r10\n bne 1b\n"
        "stm r11, {r6-r9}\n pop {r4-r11, pc}\n");
}

#else

/* The same, with the weights in the lowest and the highest byte of r2. */
#define VF_TWO_PRODUCTS                                                                     \
    "ldm r5!, {r0, r1}\n sxtb r3, r2\n muls r0, r3, r0\n asrs r3, r2, #24\n muls r1, r3, r1\n" \
    "adds r0, r0, r1\n adds r7, r7, r0\n asrs r0, r0, #16\n adcs r4, r4, r0\n"

/* There are registers for one filter at a time. */
#define VF_ONE_FILTER                                                                                   \
    "mov r5, r8\n movs r4, #0\n movs r7, #0\n"                                                          \
    "1:\n ldr r2, [r6]\n adds r6, r6, #8\n" VF_TWO_PRODUCTS "rev16 r2, r2\n" VF_TWO_PRODUCTS "cmp r5, r12\n bne 1b\n" \
    "mov r0, lr\n str r7, [r0]\n str r4, [r0, #4]\n adds r0, r0, #8\n mov lr, r0\n"

VF_ASSEMBLY void vf_packed_sums(const uint32_t *columns VF_IN_REGISTER, const uint32_t *end VF_IN_REGISTER,
                                const int8_t *weights VF_IN_REGISTER, uint32_t *sums VF_IN_REGISTER)
{
    __asm__ volatile(
        ".syntax unified\n push {r4-r7, lr}\n mov r4, r8\n movs r6, r2\n adds r2, r2, #4\n push {r2, r4}\n"
        "mov r8, r0\n mov r12, r1\n mov lr, r3\n"
        VF_ONE_FILTER "pop {r6}\n" VF_ONE_FILTER
        "pop {r4}\n mov r8, r4\n pop {r4-r7, pc}\n");
}

#endif

VF_INLINE uint32_t vf_packed_values(const int8_t *a, const int8_t *b, int place)
{
    return (uint32_t)a[place] + ((uint32_t)b[place] << 16);
}

/* As vf_convolve_pair. `columns` has four words for each step. All the input is read before anything is written. */
VF_SHARED void vf_packed_convolve(const int8_t *const in[2], int8_t *const out[2], const int8_t *weights, int32_t steps,
                                  const vf_filter *filters, int32_t count, const vf_range *range, void *columns)
{
    vf_aligned_word *end = columns;
    for (const int8_t *a = in[0], *b = in[1]; a != in[0] + 4 * steps; a += 4, b += 4, end += 4) {
        end[0] = vf_packed_values(a, b, 0), end[1] = vf_packed_values(a, b, 3);
        end[2] = vf_packed_values(a, b, 1), end[3] = vf_packed_values(a, b, 2);
    }
    uint32_t sums[4];
    for (int32_t c = 0; c < count; c++) {
        if (c % 2 == 0) vf_packed_sums(columns, end, weights + 4 * steps * c, sums);
        const uint32_t words = sums[2 * (c & 1)], uppers = sums[2 * (c & 1) + 1];
        out[0][c] = vf_tame_output(words - (uppers << 16), filters + c, range);
        out[1][c] = vf_tame_output(uppers, filters + c, range);
    }
}

#endif
#ifdef VF_WITH_DEPTHWISE

/* As vf_depthwise_pixel, for tame filters. Four neighbouring channels share each load of a tap's pointer. */
VF_SHARED void vf_depthwise_by_fours(const int8_t *const *taps, int32_t count, int8_t *out, const int8_t *w,
                                     const vf_filter *filters, int32_t channels, const vf_range *range)
{
    for (int32_t c = 0; c < channels; c += 4, filters += 4) {
        int32_t s0 = 0, s1 = 0, s2 = 0, s3 = 0;
        const int8_t *const *tap = taps;
        do {
            const int8_t *in = *tap++ + c;
            s0 += w[0] * in[0], s1 += w[1] * in[1], s2 += w[2] * in[2], s3 += w[3] * in[3];
            w += 4;
        } while (tap != taps + count);
        out[c] = vf_tame_output((uint32_t)s0, filters, range), out[c + 1] = vf_tame_output((uint32_t)s1, filters + 1, range);
        out[c + 2] = vf_tame_output((uint32_t)s2, filters + 2, range), out[c + 3] = vf_tame_output((uint32_t)s3, filters + 3, range);
    }
}

#endif
#endif
#endif
