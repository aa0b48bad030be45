/* What the separation's files share. Inside the network, a number is an integer with 12 bits of fraction. */
#ifndef VF_SEPARATION_PARTS_H
#define VF_SEPARATION_PARTS_H

#include "separation_tables.h"
#include "vf_separation_flow.h"

float sqrtf(float); /* math.h is absent from freestanding builds */

enum {
    FRAMES = VF_SEPARATION_FRAMES,
    HOP = VF_SEPARATION_HOP,
    MARGIN = VF_SEPARATION_MARGIN,
    TILE = VF_SEPARATION_TILE,
    BINS = SEPARATION_PARAMS_BINS,
    STATES = SEPARATION_PARAMS_STATES,
    SHARE_BITS = 15, /* of a probability, a mask or a table's value */
    HEART_BITS = 4,    /* of fraction, in the heart sound before it is given */
    LOUDEST_BITS = 24  /* of a sample */
};
#define ONE (1 << SEPARATION_PARAMS_FRACTION_BITS)
#define WHOLE (1 << SHARE_BITS)
#define LOG_UNIT 512 /* what stands for a natural logarithm of 1 */

#ifdef __GNUC__
#define VF_APART __attribute__((noinline)) /* so that it has all the registers */
#define VF_UNROLLED _Pragma("GCC unroll 16")
#else
#define VF_APART
#define VF_UNROLLED
#endif
#if defined(__GNUC__) && (defined(__riscv) || defined(__arm__))
/* Keeps the compiler from putting a sum off, after which it would have to spill the products. */
#define VF_SETTLE(sum) __asm__ volatile("" : "+r"(sum))
#else
#define VF_SETTLE(sum) (void)0
#endif

static inline int32_t least(int32_t a, int32_t b) { return a < b ? a : b; }

static inline int32_t greatest(int32_t a, int32_t b) { return a > b ? a : b; }

static inline int32_t within(int64_t value, int32_t limit)
{
    return value > limit ? limit : value < -limit ? -limit : (int32_t)value;
}

/* The product over 2^32, which both cores have an instruction for. */
static inline int32_t high_product(int32_t a, int32_t b) { return (int32_t)(((int64_t)a * b) >> 32); }

static inline int32_t bit_length(uint32_t value)
{
    int32_t bits = 0;
    for (int32_t step = 16; step; step /= 2) {
        if (value >> (bits + step)) bits += step;
    }
    return bits + (value != 0);
}

/* The shift after which all these values fit in so many bits and a sign. */
static inline int32_t shift_to_fit(const int32_t *values, int32_t count, int32_t bits)
{
    uint32_t any = 0;
    VF_UNROLLED for (int32_t i = 0; i < count; i++) any |= (uint32_t)(values[i] ^ (values[i] >> 31));
    return greatest(bit_length(any) - bits, 0);
}

/* Reads one of the tables that cover 0 to 16. */
static inline int32_t curve(const int32_t *table, int32_t x)
{
    if (x >= 16 * ONE) return table[256];
    const int32_t *pair = table + (x >> 8);
    return pair[0] + (((pair[1] - pair[0]) * (x & 255)) >> 8);
}

/* The natural logarithm, in LOG_UNIT. That of 0 is taken for that of 1. */
static inline int32_t logarithm(uint64_t value)
{
    const uint32_t high = (uint32_t)(value >> 32);
    const int32_t octaves = high ? 31 + bit_length(high) : bit_length((uint32_t)value | 1) - 1;
    const int32_t past_octave = (int32_t)((value << (63 - octaves)) >> 47) & 0xFFFF;
    const int32_t in_shares = octaves * separation_tables_log[256] + curve(separation_tables_log, past_octave);
    return in_shares / (WHOLE / LOG_UNIT);
}

/* Gives the logarithm of a sum from those of its two parts. */
static inline int32_t log_of_sum(int32_t a, int32_t b)
{
    const int32_t apart = a > b ? a - b : b - a;
    return greatest(a, b) + curve(separation_tables_log_of_sum, apart * (ONE / LOG_UNIT)) / (WHOLE / LOG_UNIT);
}

/* Turns logits into probabilities in place. */
static inline void softmax(int32_t *values, int32_t count)
{
    int32_t top = values[0], sum = 0;
    for (int32_t i = 1; i < count; i++) top = greatest(top, values[i]);
    for (int32_t i = 0; i < count; i++) {
        values[i] = curve(separation_tables_decay, within((int64_t)top - values[i], INT32_MAX));
        sum += values[i];
    }
    for (int32_t i = 0; i < count; i++) values[i] = values[i] * WHOLE / sum;
}

/* Sorts the values, and gives their median. */
static inline int32_t median(int32_t *values, int32_t count)
{
    for (int32_t sorted = 1; sorted < count; sorted++) {
        const int32_t next = values[sorted];
        int32_t place = sorted;
        for (; place && values[place - 1] > next; place--) values[place] = values[place - 1];
        values[place] = next;
    }
    return (int32_t)(((int64_t)values[(count - 1) / 2] + values[count / 2]) / 2);
}

static inline int32_t *sound_of(vf_separation_work *work) { return work->spare.sound + MARGIN; }

static inline int32_t *heart_of(vf_separation_work *work) { return work->lower.heart + MARGIN; }

/* vf_separation_resampler.c */
void vf_separation_resampler_start(vf_separation_resampler *resampler, int32_t hz);
void vf_separation_resampler_read(vf_separation_resampler *resampler, int32_t sample);
int vf_separation_resampler_write(vf_separation_resampler *resampler, int has_ended, int32_t *sample);

/* vf_separation_sound.c */
void vf_separation_remember(vf_separation_history *history, int32_t sample);
int32_t vf_separation_recall(const vf_separation_history *history, int64_t number);
void vf_separation_survey(vf_separation_window *window, const vf_separation_history *history);
void vf_separation_halve_rate(const vf_separation_window *window, const vf_separation_history *history, int32_t *sound);
int32_t vf_separation_between(const int32_t *sound);

/* vf_separation_spectra.c */
void vf_separation_transform(int32_t resolution, const int32_t *samples, int32_t *real, int32_t *imaginary);
void vf_separation_measure_levels(vf_separation_work *work, int32_t frames);
void vf_separation_features(const vf_separation_work *work, int32_t frame, int32_t *features);
void vf_separation_add_heart(vf_separation_work *work, int32_t frame, const int32_t *thresholds_and_slopes);

/* vf_separation_network.c */
void vf_separation_hear(vf_separation_window *window, const vf_separation_history *history, vf_separation_work *work);

/* vf_separation_cycle.c */
void vf_separation_follow(const vf_separation_window *window, vf_separation_sounds *sounds, vf_separation_heard *heard);

/* vf_separation_rate.c */
float vf_separation_usual_interval(int32_t *lengths, int32_t count, int32_t *total);
void vf_separation_judge(vf_separation_rhythm *rhythm);

/* vf_separation_likeness.c */
uint8_t vf_separation_doubt(const vf_separation_window *window, vf_separation_work *work,
                            const vf_separation_rhythm *rhythm);

#endif
