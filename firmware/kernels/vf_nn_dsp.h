/* The inner loops for Arm's DSP extension. They need every register, and being assembly they are as fast with any
 * compiler at any optimization. vf_dot.h has the same in C, and says how the weights lie.
 * They take only tame filters: a sum under 2^30 in size, and a shift from -1 to -31. */
#ifndef VF_NN_DSP_H
#define VF_NN_DSP_H

#include "vf_nn_math.h"

#if VF_DSP

/* The assembly reads these by position. */
typedef struct {
    const int8_t *in[2];
    int32_t steps; /* of four values */
    const vf_filter *filters;
    int8_t *out[2];
    int32_t zero;
    const vf_filter *end; /* an even number of filters on */
    int8_t *columns;      /* 16 bytes for each step, aligned to 4 */
    const int8_t *weights;
} vf_pixel_pair;

typedef struct {
    int32_t count;
    const vf_filter *filters;
    const int8_t *weights;
    int8_t *out;
    int32_t zero;
    const vf_filter *end; /* a multiple of four filters on */
    const int8_t *const *taps;
} vf_tap_list;

/* A loop is unrolled, and entered part of the way down when its count does not divide. That needs steps of a known
 * size, so each of their instructions is one of four bytes. */
#define VF_LOOP(label) ".p2align 2\n" label ":\n" /* adr counts on the function being aligned to 4 */
#define VF_FOUR_TIMES(text) text text text text
#define VF_EIGHT_TIMES(text) VF_FOUR_TIMES(text) VF_FOUR_TIMES(text)
#define VF_NINE_TIMES(text) VF_EIGHT_TIMES(text) text

/* Loads a factor into r4 and r5, for VF_STORE. */
#define VF_FACTOR(address) "ldrd r4, r5, " address "\n negs r5, r5\n"
/* vf_stored. Taking 1 from a negative number, and adding the last bit shifted out, rounds half away from zero. */
#define VF_STORE(sum, spare, zero, out)              \
    "lsls " spare ", " sum ", #1\n"                  \
    "smmulr " spare ", " spare ", r4\n"              \
    "add " spare ", " spare ", " sum ", asr #31\n"   \
    "asrs " spare ", " spare ", r5\n"                \
    "adcs " spare ", " spare ", " zero "\n"          \
    "ssat " spare ", #8, " spare "\n"                \
    "strb " spare ", [" out "], #1\n"

/* Four weights times the two pixels in r0 to r3. */
#define VF_FILTER_STEP(weights, first, second)                                                       \
    "sxtb16 r6, " weights "\n smlad " first ", r6, r0, " first "\n smlad " second ", r6, r2, " second "\n" \
    "sxtb16 r6, " weights ", ror #8\n smlad " first ", r6, r1, " first "\n smlad " second ", r6, r3, " second "\n"

#if defined(VF_WITH_CONVOLUTION) && !VF_HELIUM
/* Two pixels by two filters at a time, so that each load feeds two products. */
VF_ASSEMBLY void vf_dsp_convolve(const vf_pixel_pair *job VF_IN_REGISTER)
{
    __asm__ volatile(
        "push {r4-r11, lr}\n"
        "ldm r0, {r1-r9, r12}\n"
        "adds r0, r3, #7\n lsr r10, r0, #3\n"
        "negs r0, r3\n and r0, r0, #7\n mov r11, #56\n adr.w lr, 3f\n mla r11, r0, r11, lr\n orr r11, r11, #1\n"
        "push {r4-r11}\n" /* filters, both outputs, zero, end, columns, rounds, entry */
        "mov r0, r4\n"
        "1:\n" /* widen both pixels to 16 bits, once for all the filters */
        "ldr r5, [r1], #4\n ldr r7, [r2], #4\n"
        "sxtb16 r4, r5\n sxtb16 r5, r5, ror #8\n sxtb16 r6, r7\n sxtb16 r7, r7, ror #8\n"
        "stm r9!, {r4-r7}\n subs r3, r3, #1\n bne 1b\n"
        "2:\n"
        "ldr r8, [r0]\n ldr r10, [r0, #12]\n mov r9, r8\n mov r11, r10\n"
        "ldrd lr, r7, [sp, #20]\n ldr pc, [sp, #28]\n"
        VF_LOOP("3") VF_EIGHT_TIMES(
            "ldm lr!, {r0-r3}\n ldrd r4, r5, [r12], #8\n"
            VF_FILTER_STEP("r4", "r8", "r9") VF_FILTER_STEP("r5", "r10", "r11"))
        "subs r7, r7, #1\n bne 3b\n"
        "ldm sp, {r0-r3, r7}\n"
        VF_FACTOR("[r0, #4]") VF_STORE("r8", "r6", "r3", "r1") VF_STORE("r9", "r6", "r3", "r2")
        VF_FACTOR("[r0, #16]") VF_STORE("r10", "r6", "r3", "r1") VF_STORE("r11", "r6", "r3", "r2")
        "adds r0, r0, #24\n stm sp, {r0-r2}\n cmp r0, r7\n bne 2b\n"
        "add sp, sp, #32\n pop {r4-r11, pc}\n");
}
#endif

#ifdef VF_WITH_DEPTHWISE
/* One pixel, four channels at a time. */
VF_ASSEMBLY void vf_dsp_depthwise(const vf_tap_list *job VF_IN_REGISTER)
{
    __asm__ volatile(
        "push {r4-r11, lr}\n"
        "ldm r0, {r1, r6-r11}\n mov r12, r7\n mov lr, r8\n"
        "mov r2, r9\n mov r3, r10\n mov r4, r11\n movs r5, #0\n"
        "1:\n adds r5, r5, #1\n subs r1, r1, #9\n bgt 1b\n"
        "mvn r0, #43\n adr.w r7, 3f\n mla r7, r1, r0, r7\n orr r7, r7, #1\n"
        "push {r2-r5, r7}\n" /* zero, end, taps, rounds, entry */
        "movs r1, #0\n"
        "2:\n"
        "ldr r8, [r6]\n ldr r9, [r6, #12]\n ldr r10, [r6, #24]\n ldr r11, [r6, #36]\n"
        "ldrd r0, r7, [sp, #8]\n ldr pc, [sp, #16]\n"
        VF_LOOP("3") VF_NINE_TIMES(
            "ldr r3, [r0], #4\n ldr r5, [r12], #4\n ldr.w r3, [r3, r1]\n"
            "sxtb16 r2, r3\n sxtb16 r3, r3, ror #8\n sxtb16 r4, r5\n sxtb16 r5, r5, ror #8\n"
            "smlabb r8, r2, r4, r8\n smlabb r9, r3, r5, r9\n smlatt r10, r2, r4, r10\n smlatt r11, r3, r5, r11\n")
        "subs r7, r7, #1\n bne 3b\n"
        "ldrd r2, r3, [sp]\n"
        VF_FACTOR("[r6, #4]") VF_STORE("r8", "r0", "r2", "lr") VF_FACTOR("[r6, #16]") VF_STORE("r9", "r0", "r2", "lr")
        VF_FACTOR("[r6, #28]") VF_STORE("r10", "r0", "r2", "lr") VF_FACTOR("[r6, #40]") VF_STORE("r11", "r0", "r2", "lr")
        "adds r1, r1, #4\n adds r6, r6, #48\n cmp r6, r3\n bne 2b\n"
        "add sp, sp, #20\n pop {r4-r11, pc}\n");
}
#endif

/* Four weights times the four inputs in r12 and lr. */
#define VF_ROW_STEP(weights, sum)                                \
    "sxtb16 r3, " weights "\n smlad " sum ", r3, r12, " sum "\n" \
    "sxtb16 r3, " weights ", ror #8\n smlad " sum ", r3, lr, " sum "\n"

#ifdef VF_WITH_DENSE
/* Adds four rows' products to `sums`. It takes any filter. */
VF_ASSEMBLY void vf_dsp_four_rows(const int8_t *in VF_IN_REGISTER, const int8_t *weights VF_IN_REGISTER,
                                  int32_t steps VF_IN_REGISTER, int32_t *sums VF_IN_REGISTER)
{
    __asm__ volatile(
        "push {r3-r11, lr}\n"
        "ldm r3, {r8-r11}\n"
        "negs r3, r2\n and r3, r3, #3\n adds r2, r2, #3\n lsrs r2, r2, #2\n"
        "movs r4, #80\n adr.w r5, 1f\n mla r3, r3, r4, r5\n orr r3, r3, #1\n bx r3\n"
        VF_LOOP("1") VF_FOUR_TIMES(
            "ldr lr, [r0], #4\n ldm.w r1!, {r4-r7}\n sxtb16 r12, lr\n sxtb16 lr, lr, ror #8\n"
            VF_ROW_STEP("r4", "r8") VF_ROW_STEP("r5", "r9") VF_ROW_STEP("r6", "r10") VF_ROW_STEP("r7", "r11"))
        "subs r2, r2, #1\n bne 1b\n"
        "ldr r3, [sp]\n stm r3, {r8-r11}\n"
        "pop {r3-r11, pc}\n");
}
#endif

VF_INLINE int32_t vf_dsp_four_products(uint32_t a, uint32_t b, int32_t sum)
{
    uint32_t u, v;
    __asm__("sxtb16 %1, %3\n sxtb16 %2, %4\n smlad %0, %1, %2, %0\n"
            "sxtb16 %1, %3, ror #8\n sxtb16 %2, %4, ror #8\n smlad %0, %1, %2, %0"
            : "+r"(sum), "=&r"(u), "=&r"(v)
            : "r"(a), "r"(b));
    return sum;
}

VF_INLINE uint32_t vf_dsp_four_maxima(uint32_t a, uint32_t b)
{
    uint32_t larger;
    __asm__("ssub8 %0, %1, %2\n sel %0, %1, %2" : "=&r"(larger) : "r"(a), "r"(b) : "cc");
    return larger;
}

#endif
#endif
