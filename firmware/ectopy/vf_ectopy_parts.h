/* What the labeller's files share. Programs include vf_ectopy.h. */
#ifndef VF_ECTOPY_PARTS_H
#define VF_ECTOPY_PARTS_H

#include "vf_ectopy.h"

#define P(name) ECTOPY_PARAMS_##name

/* A compiler would unroll these at each of their many calls, and double the code for little speed. */
#ifdef __GNUC__
#define ONE_COPY __attribute__((noinline, unused)) static
#else
#define ONE_COPY static inline
#endif

/* Each writes its columns of `state->features`. The first also fills `before`, which the second reads. */
void vf_ectopy_shape_features(vf_ectopy_state *state, const vf_ectopy_stretch *stretch);
void vf_ectopy_timing_features(vf_ectopy_state *state, const vf_ectopy_stretch *stretch);

static inline int32_t magnitude(int32_t value) { return value < 0 ? -value : value; }

static inline int32_t clipped(int32_t value, int32_t least, int32_t most)
{
    return value < least ? least : value > most ? most : value;
}

static inline int8_t feature(int32_t value) { return (int8_t)clipped(value, -INT8_MAX, INT8_MAX); }

/* Rounds down, as Python does. */
static inline int32_t floor_divided(int32_t value, int32_t by) { return (value < 0 ? value - by + 1 : value) / by; }

/* Folds an index back at both ends, as often as it takes. */
ONE_COPY int32_t mirrored(int32_t index, int32_t count)
{
    if (count == 1) return 0;
    while (index < 0 || index >= count) index = index < 0 ? -index : 2 * (count - 1) - index;
    return index;
}

static inline int follows_another(const vf_ectopy_stretch *stretch, int32_t beat)
{
    return beat > 0 && beat < stretch->beat_count && (!stretch->follows || stretch->follows[beat]);
}

ONE_COPY void sort(int32_t *values, int32_t count)
{
    for (int32_t next = 1; next < count; next++) {
        const int32_t value = values[next];
        int32_t at = next;
        for (; at && values[at - 1] > value; at--) values[at] = values[at - 1];
        values[at] = value;
    }
}

static inline int32_t middle(int32_t *values, int32_t count)
{
    sort(values, count);
    return values[count / 2];
}

static inline int32_t share(int32_t part, int32_t whole, int32_t gain) { return gain * part / (whole > 1 ? whole : 1); }

static inline int32_t contrast(int32_t value, int32_t other, int32_t gain)
{
    return share(value - other, value + other, gain);
}

ONE_COPY int32_t log_of(int32_t value)
{
    int32_t top = value + 1, octaves = 0;
    for (; top >= 32; top /= 2) octaves++;
    for (; top < 16; top *= 2) octaves--;
    return 16 * octaves + top;
}

static inline int32_t log_ratio(int32_t value, int32_t other) { return log_of(value) - log_of(other); }

#endif
