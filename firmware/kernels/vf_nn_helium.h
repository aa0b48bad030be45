/* The inner loops for Arm's Helium (Cortex-M55, M85), in assembly as those of vf_nn_dsp.h are. They read the same
 * tables, whose interleaved filters vld2 and vld4 take apart, and they too take only tame filters. */
#ifndef VF_NN_HELIUM_H
#define VF_NN_HELIUM_H

#include "vf_nn_dsp.h"

#if VF_HELIUM

/* What an asm statement loses in a loop over vectors. */
#define VF_VECTORS_LOST "q0", "q1", "lr", "cc", "memory"

/* vf_stored, of four sums. It needs the biases in q2, the multipliers in q3 and the shifts in q4, and spoils q1.
 * Taking 1 from a negative number makes the shift round half away from zero. */
#define VF_RESCALE_FOUR(sums, zero, least, greatest)                                          \
    "vadd.i32 " sums ", " sums ", q2\n vshr.s32 q1, " sums ", #31\n"                          \
    "vqrdmulh.s32 " sums ", " sums ", q3\n vadd.i32 " sums ", " sums ", q1\n"                 \
    "vrshl.s32 " sums ", " sums ", q4\n vadd.i32 " sums ", " sums ", " zero "\n"              \
    "vmax.s32 " sums ", " sums ", " least "\n vmin.s32 " sums ", " sums ", " greatest "\n"

/* Gathers four vf_filters into q2 to q4, and steps on. q5 holds the address of each, less such a step. */
#define VF_FOUR_FILTERS "vldrw.u32 q2, [q5, #48]!\n vldrw.u32 q3, [q5, #4]\n vldrw.u32 q4, [q5, #8]\n"

/* The assembly reads these by position. */
typedef struct {
    const int8_t *in[2];
    int32_t rounds; /* of 16 values, after the first ones */
    int32_t first_bytes; /* from 4 to 16: what does not fill a round */
    const int8_t *weights;
    int32_t second_pair; /* the bytes from one pair of filters to the next; 0 does one pair twice */
    const vf_filter *filters;
    int32_t groups; /* of four filters */
    int8_t *out[2];
    vf_range range;
} vf_helium_pair;

#ifdef VF_WITH_CONVOLUTION
/* Two filters of `weights` times the pixels in q0 and q1. */
#define VF_TWO_FILTERS(product, weights, step, a0, a1, b0, b1)                      \
    "vld20.32 {q2, q3}, [" weights "]\n vld21.32 {q2, q3}, [" weights "]" step "\n" \
    product " " a0 ", q0, q2\n" product " " a1 ", q0, q3\n" product " " b0 ", q1, q2\n" product " " b1 ", q1, q3\n"
#define VF_FOUR_FILTERS_TIMES(product, step)                      \
    VF_TWO_FILTERS(product, "r5", step, "r0", "r2", "r8", "r10") \
    VF_TWO_FILTERS(product, "r7", step, "r4", "r6", "r12", "lr")

/* Two pixels by four filters at a time, with a sum in every even register. A filter of under 16 weights is read with
 * up to 24 bytes of what follows it, which count for nothing. */
VF_ASSEMBLY void vf_helium_convolve(const vf_helium_pair *job VF_IN_REGISTER)
{
    __asm__ volatile(
        "push {r4-r11, lr}\n vpush {d8-d15}\n"
        "ldm r0!, {r1-r3, r4-r8}\n ldm r0, {r9-r12, lr}\n"
        "vctp.8 r4\n vdup.32 q6, r12\n vdup.32 q7, lr\n"
        "cmp r6, #0\n mov.w r12, #0\n vidup.u32 q5, r12, #4\n bne 1f\n"
        "mov.w r12, #0\n vmov.32 q5[2], r12\n mov.w r12, #4\n vmov.32 q5[3], r12\n" /* the same two filters again */
        "1:\n mov.w r12, #3\n subs r7, r7, #48\n vmul.i32 q5, q5, r12\n vadd.i32 q5, q5, r7\n"
        "mov r7, r6\n mov r6, r11\n"
        "push {r1-r3, r4, r7}\n"      /* both inputs, rounds, first_bytes, second_pair */
        "mov r7, r10\n mov r10, r8\n push {r6, r7, r9, r10}\n" /* zero, the second output, the first, groups */
        "2:\n"
        "add r0, sp, #16\n ldm r0, {r1, r3, r9, r11, r12}\n add r7, r5, r12\n"
        "vpstt\n vldrbt.8 q0, [r1]\n vldrbt.8 q1, [r3]\n"
        VF_FOUR_FILTERS_TIMES("vmladav.s8", "")
        "add r7, r7, r11, lsl #1\n cmp r9, #0\n beq 4f\n"
        "add r5, r5, r11, lsl #1\n add r1, r1, r11\n add r3, r3, r11\n"
        "3:\n"
        "vldrb.8 q0, [r1], #16\n vldrb.8 q1, [r3], #16\n"
        VF_FOUR_FILTERS_TIMES("vmladava.s8", "!")
        "subs r9, r9, #1\n bne 3b\n"
        "4:\n"
        "mov r5, r7\n ldm sp, {r1, r3, r7, r9}\n" VF_FOUR_FILTERS
        "vmov q0[2], q0[0], r0, r4\n vmov q0[3], q0[1], r2, r6\n" VF_RESCALE_FOUR("q0", "r1", "q6", "q7")
        "vstrb.32 q0, [r7], #4\n"
        "vmov q0[2], q0[0], r8, r12\n vmov q0[3], q0[1], r10, lr\n" VF_RESCALE_FOUR("q0", "r1", "q6", "q7")
        "vstrb.32 q0, [r3], #4\n"
        "subs r9, r9, #1\n stm sp, {r1, r3, r7, r9}\n bne 2b\n"
        "add sp, sp, #36\n vpop {d8-d15}\n pop {r4-r11, pc}\n");
}
#endif

#define VF_HELIUM_TAPS 9 /* a register for each */

#ifdef VF_WITH_DEPTHWISE
/* A load that widens can only use r0 to r7. So a tap in a high register costs 20 bytes of code, and another 16. */
#define VF_TAP_PRODUCTS "vldrb.s32 q2, [r7], #4\n vmul.i32 q1, q1, q2\n vadd.i32 q0, q0, q1\n"
#define VF_LOW_TAP(pixel) "vldrb.s32 q1, [" pixel "], #4\n" VF_TAP_PRODUCTS
#define VF_HIGH_TAP(pixel) "add.w r5, " pixel ", r12\n vldrb.s32 q1, [r5]\n" VF_TAP_PRODUCTS

/* One pixel, four channels at a time, for at most VF_HELIUM_TAPS taps. Fewer are entered part of the way down. */
VF_ASSEMBLY void vf_helium_depthwise(const vf_tap_list *job VF_IN_REGISTER, int32_t groups VF_IN_REGISTER,
                                     int32_t least VF_IN_REGISTER, int32_t greatest VF_IN_REGISTER)
{
    __asm__ volatile(
        "push {r4-r11, lr}\n vpush {d8-d15}\n"
        "vdup.32 q6, r2\n vdup.32 q7, r3\n dls lr, r1\n"
        "ldm r0, {r1, r3-r4, r6, r8-r10}\n mov r7, r4\n" /* count, filters, weights, out, zero, end, taps */
        "movs r0, #0\n mov r12, r0\n vidup.u32 q5, r0, #4\n movs r0, #3\n subs r3, r3, #48\n"
        "vmul.i32 q5, q5, r0\n vadd.i32 q5, q5, r3\n"
        "add r0, r10, r1, lsl #2\n adr.w r5, 3f\n sub r5, r5, r1, lsl #4\n"
        "cmp r1, #4\n it gt\n movgt r1, #4\n sub r5, r5, r1, lsl #2\n orr r5, r5, #1\n"
        "push {r5, r8}\n ldmdb r0, {r0-r4, r8-r11}\n" /* the entry and the zero; the last nine pointers */
        "1:\n vmov.i32 q0, #0\n ldr pc, [sp]\n"
        VF_LOOP("2") VF_LOW_TAP("r0") VF_LOW_TAP("r1") VF_LOW_TAP("r2") VF_LOW_TAP("r3") VF_LOW_TAP("r4")
        VF_HIGH_TAP("r8") VF_HIGH_TAP("r9") VF_HIGH_TAP("r10") VF_HIGH_TAP("r11")
        "3:\n ldr r5, [sp, #4]\n" VF_FOUR_FILTERS VF_RESCALE_FOUR("q0", "r5", "q6", "q7")
        "vstrb.32 q0, [r6], #4\n add r12, r12, #4\n le lr, 1b\n"
        "add sp, sp, #8\n vpop {d8-d15}\n pop {r4-r11, pc}\n");
}
#endif

#ifdef VF_WITH_DENSE
/* Adds four rows' products to `sums`, 16 inputs in each round. It takes any filter. */
VF_ASSEMBLY void vf_helium_four_rows(const int8_t *in VF_IN_REGISTER, const int8_t *weights VF_IN_REGISTER,
                                     int32_t rounds VF_IN_REGISTER, int32_t *sums VF_IN_REGISTER)
{
    __asm__ volatile(
        "push {r4, r6, lr}\n vpush {d8-d9}\n"
        "dls lr, r2\n ldm r3, {r2, r4, r6, r12}\n"
        "1:\n"
        "vldrb.8 q4, [r0], #16\n"
        "vld40.32 {q0, q1, q2, q3}, [r1]\n vld41.32 {q0, q1, q2, q3}, [r1]\n"
        "vld42.32 {q0, q1, q2, q3}, [r1]\n vld43.32 {q0, q1, q2, q3}, [r1]!\n"
        "vmladava.s8 r2, q4, q0\n vmladava.s8 r4, q4, q1\n vmladava.s8 r6, q4, q2\n vmladava.s8 r12, q4, q3\n"
        "le lr, 1b\n"
        "stm r3, {r2, r4, r6, r12}\n"
        "vpop {d8-d9}\n pop {r4, r6, pc}\n");
}
#endif

/* Scales the four numbers in `values` by a vf_factor whose shift is not positive, and spoils q2. */
#define VF_SCALE_FOUR(values, multiplier, shifts)                                                      \
    "vqrdmulh.s32 " values ", " values ", " multiplier "\n vand q2, " values ", " shifts "\n"          \
    "vshr.s32 q2, q2, #31\n vadd.i32 " values ", " values ", q2\n vrshl.s32 " values ", " values ", " shifts "\n"
#define VF_OPERAND(values, from, zero, multiplier, shifts)                                                        \
    "vldrb.s32 " values ", [" from "], #4\n vsub.i32 " values ", " values ", " zero "\n vshl.i32 " values ", " values ", #20\n" \
    VF_SCALE_FOUR(values, multiplier, shifts)

#ifdef VF_WITH_ADD
/* Adds two rows. `numbers` is a vf_pair from its a_zero on, and `rows` holds a, b and out. */
VF_ASSEMBLY void vf_helium_add(const int32_t *numbers VF_IN_REGISTER, const int8_t *const *rows VF_IN_REGISTER,
                               int32_t count VF_IN_REGISTER)
{
    __asm__ volatile(
        "push {r4-r11, lr}\n vpush {d8-d15}\n mov lr, r2\n mov r12, r1\n"
        "ldm r0, {r1-r11}\n vdup.32 q3, r4\n vdup.32 q4, r6\n vdup.32 q5, r8\n vdup.32 q6, r10\n vdup.32 q7, r11\n"
        "ldm r12, {r0, r4, r6}\n dlstp.32 lr, lr\n"
        "1:\n" VF_OPERAND("q0", "r0", "r1", "r3", "q3") VF_OPERAND("q1", "r4", "r2", "r5", "q4")
        "vadd.i32 q0, q0, q1\n" VF_SCALE_FOUR("q0", "r7", "q5")
        "vadd.i32 q0, q0, r9\n vmax.s32 q0, q0, q6\n vmin.s32 q0, q0, q7\n vstrb.32 q0, [r6], #4\n"
        "letp lr, 1b\n"
        "vpop {d8-d15}\n pop {r4-r11, pc}\n");
}
#endif

#endif
#endif
