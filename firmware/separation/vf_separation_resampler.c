/* Brings any rate to the output's, with a windowed sinc that is read from a table. */
#include "vf_separation_parts.h"

#define OUTPUT_HZ SEPARATION_PARAMS_OUTPUT_HZ
enum {
    KEPT = SEPARATION_PARAMS_RESAMPLER_SAMPLES,
    LOBES = SEPARATION_PARAMS_SINC_LOBES, /* to either side */
    LOBE = SEPARATION_PARAMS_SINC_STEPS << 16 /* a place in the table has 16 bits of fraction */
};

void vf_separation_resampler_start(vf_separation_resampler *resampler, int32_t hz)
{
    resampler->hz = hz;
    resampler->reach = hz == OUTPUT_HZ ? 0 : LOBES * greatest(hz, OUTPUT_HZ) / OUTPUT_HZ + 1;
    resampler->read = 0;
    resampler->written = 0;
}

void vf_separation_resampler_read(vf_separation_resampler *resampler, int32_t sample)
{
    const int32_t clipped = within(sample, 1 << (LOUDEST_BITS - 1));
    /* Before its start, the sound stands at its first sample. */
    for (int32_t place = 0; !resampler->read && place < KEPT; place++) resampler->recent[place] = clipped;
    resampler->recent[(uint32_t)resampler->read++ % KEPT] = clipped;
}

/* One side of the filter. Samples count as their distance from the middle one, so that an offset passes exactly. */
static int64_t side(const int32_t *recent, uint32_t first, int32_t direction, int32_t place, int32_t step, int32_t middle)
{
    int64_t sum = 0;
    for (uint32_t number = first; place < LOBES * LOBE; place += step, number += (uint32_t)direction) {
        const int16_t *pair = separation_tables_sinc + (place >> 16);
        const int32_t weight = pair[0] + (((pair[1] - pair[0]) * (place & 0xFFFF)) >> 16);
        sum += (int64_t)weight * (recent[number % KEPT] - middle);
    }
    return sum;
}

/* Gives 1 and the next output, or 0 if that needs samples that are still to come. */
int vf_separation_resampler_write(vf_separation_resampler *resampler, int has_ended, int32_t *sample)
{
    const int64_t position = resampler->written * resampler->hz; /* in input samples, times OUTPUT_HZ */
    if (position >= (resampler->read - (has_ended ? 0 : resampler->reach)) * OUTPUT_HZ) return 0;
    const uint32_t into_second = (uint32_t)(resampler->written++ % OUTPUT_HZ) * (uint32_t)resampler->hz;
    const uint32_t before = (uint32_t)(position / OUTPUT_HZ);
    const int32_t middle = resampler->recent[before % KEPT];
    *sample = middle;
    if (!resampler->reach) return 1;

    const uint32_t read = (uint32_t)resampler->read;
    for (uint32_t past = 0; has_ended && past <= (uint32_t)resampler->reach; past++) { /* it stays at its last */
        if (read + past - before <= (uint32_t)resampler->reach) {
            resampler->recent[(read + past) % KEPT] = resampler->recent[(read - 1) % KEPT];
        }
    }
    const int32_t step = (int32_t)((float)LOBE * OUTPUT_HZ / (float)greatest(resampler->hz, OUTPUT_HZ));
    const int32_t to_before = (int32_t)((float)step * (float)(into_second % OUTPUT_HZ) / OUTPUT_HZ);
    const int64_t sum = side(resampler->recent, before, -1, to_before, step, middle) +
                        side(resampler->recent, before + 1, 1, step - to_before, step, middle);
    const int64_t scaled = (sum >> SEPARATION_PARAMS_SINC_BITS / 2) * step / LOBE;
    const int32_t half = 1 << (SEPARATION_PARAMS_SINC_BITS / 2 - 1);
    *sample = within(middle + ((scaled + half) >> SEPARATION_PARAMS_SINC_BITS / 2), 1 << (LOUDEST_BITS - 1));
    return 1;
}
