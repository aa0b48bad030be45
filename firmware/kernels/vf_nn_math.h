/* What the kernels share: the compiler's dialect, a layer's description, and TFLite's fixed-point arithmetic.
 * Nothing here assumes that int has more than 16 bits. */
#ifndef VF_NN_MATH_H
#define VF_NN_MATH_H

#include <stdint.h>

/* Cortex-M4, M7, M33 and M55. Define VF_PORTABLE to use plain C there too. */
#if defined(__GNUC__) && defined(__thumb2__) && defined(__ARM_FEATURE_DSP) && defined(__ARM_FEATURE_UNALIGNED) && \
    !defined(__ARM_BIG_ENDIAN) && !defined(VF_PORTABLE)
#define VF_DSP 1
#else
#define VF_DSP 0
#endif

/* Cortex-M55 and M85, which have the DSP extension too. */
#if VF_DSP && defined(__ARM_FEATURE_MVE)
#define VF_HELIUM 1
#else
#define VF_HELIUM 0
#endif

/* Cortex-M0, M0+, M23 and M3. */
#if !VF_DSP && defined(__GNUC__) && defined(__thumb__) && defined(__ARM_ARCH_PROFILE) && __ARM_ARCH_PROFILE == 'M' && \
    !defined(__ARM_BIG_ENDIAN) && !defined(VF_PORTABLE)
#define VF_PACKED 1
#else
#define VF_PACKED 0
#endif

/* Whether a word can be read at any address. */
#if (VF_DSP || VF_PACKED) && defined(__ARM_FEATURE_UNALIGNED)
#define VF_WORDS 1
#else
#define VF_WORDS 0
#endif

/* A VF_INLINE kernel is copied into each layer, where its sizes are constants, even at -Os. VF_SHARED code is not. */
#ifdef __GNUC__
#define VF_INLINE static inline __attribute__((always_inline, unused))
#if __GNUC__ >= 8 && !defined(__clang__)
#define VF_APART noipa /* GCC 12 can take a strided loop for one that writes nothing, and drop the call to it */
#else
#define VF_APART noinline
#endif
#ifdef __OPTIMIZE__
#define VF_SHARED static __attribute__((VF_APART, unused))
#else
#define VF_SHARED static inline /* the only kind that GCC drops at -O0 when it is unused */
#endif
#define VF_LAYER static __attribute__((VF_APART))
#define VF_ALIGNED __attribute__((aligned(4)))
#define VF_OPAQUE(pointer) __asm__("" : "+r"(pointer)) /* keeps a loop from becoming a call to a slower libc */
#else
#define VF_INLINE static inline
#define VF_SHARED static inline
#define VF_LAYER static
#define VF_ALIGNED
#define VF_OPAQUE(pointer) (void)0
#endif

/* An AVR copies every other constant into its few kilobytes of RAM. */
#if defined(__FLASH) && !defined(__STRICT_ANSI__) && !defined(__cplusplus)
#define VF_ROM __flash
#else
#define VF_ROM
#endif

/* Define this to time the layers, or to feed a watchdog between them. */
#ifndef VF_AFTER_LAYER
#define VF_AFTER_LAYER(number) (void)0
#endif

/* A real factor: multiplier / 2^31 * 2^shift. */
typedef struct { int32_t multiplier, shift; } vf_factor;

/* The output's zero point, and its range after the fused activation. */
typedef struct { int32_t zero, min, max; } vf_range;

typedef struct { int32_t in, out, kernel, stride, dilation, pad; } vf_axis;

typedef struct { int32_t bias; vf_factor factor; } vf_filter;

/* A walk over four axes, with the step that each takes in two arrays. */
typedef struct { int32_t size[4], in_step[4], out_step[4]; } vf_box;

/* Rounds half away from zero. */
VF_INLINE int32_t vf_shifted_right(int32_t value, int32_t bits)
{
    return bits > 0 ? (((value - (value < 0)) >> (bits - 1)) + 1) >> 1 : value;
}

/* a * b / 2^31, rounded half up. */
VF_INLINE int32_t vf_high_product(int32_t a, int32_t b)
{
#if VF_PACKED && !defined(__thumb2__) /* it has no long multiplication, and the library's makes all 64 bits */
    const int32_t a_high = a >> 16, b_high = b >> 16, a_low = a & 0xFFFF, b_low = b & 0xFFFF;
    const int32_t middle = a_high * b_low + (int32_t)((uint32_t)a_low * (uint32_t)b_low >> 16);
    const int32_t other_middle = a_low * b_high + (middle & 0xFFFF);
    const uint32_t top = (uint32_t)(a_high * b_high + (middle >> 16));
    return (int32_t)(2 * top + (uint32_t)(((other_middle >> 14) + 1) >> 1));
#else
    return (int32_t)(((int64_t)a * b + (INT32_C(1) << 30)) >> 31);
#endif
}

/* TFLite rounds twice: the product, and then the shift. */
VF_INLINE int32_t vf_scaled(int32_t value, vf_factor factor)
{
    if (factor.shift > 0) value = (int32_t)((uint32_t)value << factor.shift);
    return vf_shifted_right(vf_high_product(value, factor.multiplier), -factor.shift);
}

/* The same, for a value under 2^30 in size. */
VF_INLINE int32_t vf_small_scaled(int32_t value, vf_factor factor)
{
#if VF_DSP
    if (factor.shift <= 0) {
        __asm__("smmulr %0, %1, %2" : "=r"(value) : "r"(2 * value), "r"(factor.multiplier));
        return vf_shifted_right(value, -factor.shift);
    }
#endif
    return vf_scaled(value, factor);
}

VF_INLINE int8_t vf_clamped(int32_t value, vf_range range)
{
#if VF_DSP || (VF_PACKED && defined(__ARM_FEATURE_SAT))
    if (range.min == INT8_MIN && range.max == INT8_MAX) {
        __asm__("ssat %0, #8, %1" : "=r"(value) : "r"(value));
        return (int8_t)value;
    }
#endif
    value = value < range.min ? range.min : value;
    return (int8_t)(value > range.max ? range.max : value);
}

VF_INLINE int8_t vf_stored(int32_t value, vf_factor factor, vf_range range)
{
    return vf_clamped(vf_scaled(value, factor) + range.zero, range);
}

#if VF_DSP || VF_PACKED
/* Four bytes at any address, and at a multiple of four. */
typedef uint32_t __attribute__((may_alias, aligned(1))) vf_word;
typedef uint32_t __attribute__((may_alias)) vf_aligned_word;

#define VF_ASSEMBLY static __attribute__((naked, VF_APART, unused, no_instrument_function))
#define VF_IN_REGISTER __attribute__((unused))
#endif

#endif
