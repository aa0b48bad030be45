/* The convolution's inner loop: adds w0.a, w0.b, w1.a and w1.b to sums[0..3].
 * `depth` is a positive multiple of 4, and each 4 weights are stored in the order 0, 2, 1, 3.
 * Define VF_PORTABLE to use plain C on a core that has the DSP extension. */
#ifndef VF_DOT_H
#define VF_DOT_H

#include <stdint.h>

#if defined(__ARM_FEATURE_DSP) && defined(__ARM_FEATURE_UNALIGNED) && defined(__GNUC__) && !defined(__ARM_BIG_ENDIAN) && \
    !defined(VF_PORTABLE)

static inline uint32_t vf_word(const void *bytes)
{
    uint32_t word;
    __builtin_memcpy(&word, bytes, sizeof word);
    return word;
}

/* Inline assembly rather than arm_acle.h, whose SIMD part the GCC of Arduino's cores lacks. */
#define VF_SMLAD(sum, x, y) __asm__ volatile("smlad %0, %1, %2, %0" : "+r"(sum) : "r"(x), "r"(y))
#define VF_EVEN_BYTES(out, in) __asm__ volatile("sxtb16 %0, %1" : "=r"(out) : "r"(in))
#define VF_ODD_BYTES(out, in) __asm__ volatile("sxtb16 %0, %1, ror #8" : "=r"(out) : "r"(in))

/* Not inlined: the loop needs every register. */
__attribute__((noinline)) static void vf_dot_2x2(const int8_t *w0, const int8_t *w1, const int16_t *a, const int16_t *b,
                                                 int32_t depth, int32_t *sums)
{
    int32_t s0 = sums[0], s1 = sums[1], s2 = sums[2], s3 = sums[3];
    const int8_t *end = w0 + depth;
    do {
        const uint32_t packed0 = vf_word(w0), packed1 = vf_word(w1);
        uint32_t u, v, x;
        VF_EVEN_BYTES(u, packed0);
        VF_EVEN_BYTES(v, packed1);
        x = vf_word(a);
        VF_SMLAD(s0, u, x);
        VF_SMLAD(s2, v, x);
        x = vf_word(b);
        VF_SMLAD(s1, u, x);
        VF_SMLAD(s3, v, x);
        VF_ODD_BYTES(u, packed0);
        VF_ODD_BYTES(v, packed1);
        x = vf_word(a + 2);
        VF_SMLAD(s0, u, x);
        VF_SMLAD(s2, v, x);
        x = vf_word(b + 2);
        VF_SMLAD(s1, u, x);
        VF_SMLAD(s3, v, x);
        w0 += 4, w1 += 4, a += 4, b += 4;
    } while (w0 != end);
    sums[0] = s0, sums[1] = s1, sums[2] = s2, sums[3] = s3;
}

#else

static inline void vf_dot_2x2(const int8_t *w0, const int8_t *w1, const int16_t *a, const int16_t *b, int32_t depth,
                              int32_t *sums)
{
    int32_t s0 = sums[0], s1 = sums[1], s2 = sums[2], s3 = sums[3];
    for (const int8_t *end = w0 + depth; w0 != end; w0 += 4, w1 += 4, a += 4, b += 4) {
        s0 += w0[0] * a[0] + w0[2] * a[1] + w0[1] * a[2] + w0[3] * a[3];
        s1 += w0[0] * b[0] + w0[2] * b[1] + w0[1] * b[2] + w0[3] * b[3];
        s2 += w1[0] * a[0] + w1[2] * a[1] + w1[1] * a[2] + w1[3] * a[3];
        s3 += w1[0] * b[0] + w1[2] * b[1] + w1[1] * b[2] + w1[3] * b[3];
    }
    sums[0] = s0, sums[1] = s1, sums[2] = s2, sums[3] = s3;
}

#endif
#endif
