/* Brings a converter's samples into the span, and the span into the seconds of the past.
 * What only the converter's own samples show is noted on the way: flat lines, and wild samples. */
#include "vf_finder_parts.h"

#define P(name) FINDER_PARAMS_##name
#define WILD(name) FINDER_PARAMS_WILD_SAMPLES_##name
#define RING P(RECENT_SAMPLES)
#define STEEP_RISE 0.1f /* so the estimate of a steep step finds its level within a few beats */
#define STEP_REACH 3    /* samples of the lower rate, into which a small step spreads */
#define JOLT 20         /* times a steep step: one whose ringing is as large as a beat */
#define UNREST_S 0.25f  /* short, so that it ends with what caused it */

/* The low-pass, at a distance in samples of the lower rate. */
static float kernel(float distance)
{
    const float place = absolute(distance) * P(KERNEL_STEPS);
    const int32_t below = (int32_t)place;
    if (below >= P(KERNEL_REACH) * P(KERNEL_STEPS)) return 0;
    const float *pair = finder_params_kernel + below;
    return pair[0] + (place - (float)below) * (pair[1] - pair[0]);
}

static float input_ago(const vf_finder_input *input, int32_t ago) { return input->recent[(input->newest + RING - ago) % RING]; }

static int32_t reach_in_inputs(int32_t hz) { return hz > FS ? P(KERNEL_REACH) * hz / FS + 1 : P(KERNEL_REACH); }

/* Weighing differences from the centre keeps a flat line exactly flat, whatever its level. */
static float next_output(const vf_finder_input *input)
{
    const float per_unit = 1.0f / (float)(input->hz > FS ? input->hz : FS);
    const int32_t centre = input->behind / FS;
    const float level = input_ago(input, centre);
    float sum = 0, weights = 0;
    for (int32_t ago = 0; ago <= 2 * centre + 1; ago++) {
        const float weight = kernel((float)(input->behind - FS * ago) * per_unit);
        sum += weight * (input_ago(input, ago) - level);
        weights += weight;
    }
    return level + sum / weights;
}

static void resample(vf_finder *finder, float value, int32_t most_filled)
{
    vf_finder_input *input = &finder->input;
    input->newest = (input->newest + 1) % RING;
    input->recent[input->newest] = value;
    input->behind += FS;
    while (input->behind >= FS * reach_in_inputs(input->hz) && finder->filled < most_filled) {
        finder->raw[finder->filled++] = next_output(input);
        input->behind -= input->hz;
    }
}

/* Where in the span an input lies, in samples. */
static float place_of(const vf_finder *finder, int32_t ago)
{
    const vf_finder_input *input = &finder->input;
    return (float)finder->filled + (float)(input->behind - FS * ago) / (float)input->hz;
}

static float step_ago(const vf_finder_input *input, int32_t ago)
{
    return absolute(input_ago(input, ago) - input_ago(input, ago + 1));
}

/* The steps at a flat line's ends ring in the resampler, so the line is noted as somewhat longer. */
static void note_flat(vf_finder *finder, int32_t sample)
{
    vf_finder_input *input = &finder->input;
    const int32_t fewest = nearest(P(ANALYSE_FLAT_S) * (float)input->hz);
    input->repeats = sample == input->last ? within(input->repeats + 1, 0, fewest + 1) : 0;
    if (!input->repeats) input->came_by_jolt = step_ago(input, 0) > JOLT * input->steep;
    if (input->repeats < fewest) return;
    const float per_lower = larger(FS / (float)input->hz, 1); /* samples, for one of the lower rate */
    if (input->repeats == fewest && input->flat_count < VF_FINDER_MOST_EVENTS) {
        const float ringing = per_lower * (input->came_by_jolt ? P(KERNEL_REACH) : STEP_REACH);
        input->flats[input->flat_count++].start = nearest(place_of(finder, fewest) - ringing);
    }
    input->flats[input->flat_count - 1].stop = nearest(place_of(finder, 0) + per_lower * P(KERNEL_REACH) / 2);
}

static void note_unrest(vf_finder *finder)
{
    vf_finder_input *input = &finder->input;
    input->unrest += (step_ago(input, 0) - input->unrest) / (UNREST_S * (float)input->hz);
    finder->seconds[P(PAST_S) + finder->filled / FS].unrest = input->unrest;
}

/* Looks at the input before the last two. */
static void note_wild(vf_finder *finder)
{
    vf_finder_input *input = &finder->input;
    const float step = step_ago(input, 0);
    const float fall = STEEP_RISE * (100 - WILD(STEEP_PERCENTILE)) / WILD(STEEP_PERCENTILE);
    input->steep = input->steep < TINY ? step : input->steep * (step > input->steep ? 1 + STEEP_RISE : 1 - fall);

    const float jump = smaller(step_ago(input, 1), step_ago(input, 2));
    const float across = absolute(input_ago(input, 1) - input_ago(input, 3));
    const float movement = larger(larger(step, step_ago(input, 3)), across);
    if (jump <= input->steep || movement >= WILD(CALM_SHARE) * jump) return;
    if (input->wild_count == VF_FINDER_MOST_EVENTS) {
        input->wild_count--;
        for (int32_t k = 0; k < input->wild_count; k++) input->wild[k] = input->wild[k + 1];
    }
    vf_finder_wild *wild = &input->wild[input->wild_count++];
    wild->place = place_of(finder, 2);
    wild->excess = input_ago(input, 2) - (input_ago(input, 1) + input_ago(input, 3)) / 2;
}

/* Takes out what the resampler has made of each wild sample, unless they are too many to be that. */
void vf_finder_mend_wild(const search *found, trace signal)
{
    const vf_finder_input *input = &found->finder->input;
    if (input->wild_count * WILD(RARE_S) * FS > found->finder->filled) return;
    const float per_sample = smaller((float)input->hz / FS, 1);
    const float gain = smaller(FS / (float)input->hz, 1);
    const int32_t reach = nearest(P(KERNEL_REACH) / per_sample);
    for (const vf_finder_wild *wild = input->wild; wild != input->wild + input->wild_count; wild++) {
        const float place = wild->place - (float)found->start;
        for (int32_t i = nearest(place) - reach; i <= nearest(place) + reach; i++) {
            if (i < 0 || i >= signal.count) continue;
            signal.values[i] -= gain * wild->excess * kernel(((float)i - place) * per_sample);
        }
    }
}

static void move_input_on(vf_finder_input *input, int32_t hop)
{
    int32_t kept = 0;
    for (int32_t k = 0; k < input->flat_count; k++) {
        const vf_finder_range moved = {within(input->flats[k].start - hop, 0, VF_FINDER_ROOM), input->flats[k].stop - hop};
        if (moved.stop > 0) input->flats[kept++] = moved;
    }
    input->flat_count = kept;
    kept = 0;
    for (int32_t k = 0; k < input->wild_count; k++) {
        const vf_finder_wild moved = {input->wild[k].place - (float)hop, input->wild[k].excess};
        if (moved.place > 0) input->wild[kept++] = moved;
    }
    input->wild_count = kept;
}

static void move_findings_on(vf_finder *finder)
{
    const float earliest_s = 1 - P(PAST_S); /* so that a beat's P wave is still there */
    int32_t kept = 0;
    for (int32_t k = 0; k < finder->settled_count; k++) {
        finder->beats[k].time_s -= P(HOP_S);
        if (finder->beats[k].time_s >= earliest_s) finder->beats[kept++] = finder->beats[k];
    }
    finder->beat_count = finder->settled_count = finder->first_new = kept;
    kept = 0;
    for (int32_t k = 0; k < finder->silence_count; k++) {
        vf_finder_silence *silence = &finder->silences[k];
        silence->start_s = larger(silence->start_s - P(HOP_S), earliest_s);
        silence->end_s -= P(HOP_S);
        if (silence->end_s > earliest_s) finder->silences[kept++] = *silence;
    }
    finder->silence_count = kept;
    finder->settled_s -= P(HOP_S);
}

/* Only now, since the caller may have read the span after its search. */
static void move_on_if_full(vf_finder *finder)
{
    const int32_t hop = P(HOP_S) * FS;
    if (finder->filled < VF_FINDER_SPAN) return;
    finder->filled -= hop;
    finder->start_s += P(HOP_S);
    for (int32_t i = 0; i < finder->filled; i++) finder->raw[i] = finder->raw[i + hop];
    for (int32_t k = P(HOP_S); k < VF_FINDER_SECONDS; k++) finder->seconds[k - P(HOP_S)] = finder->seconds[k];
    move_input_on(&finder->input, hop);
    move_findings_on(finder);
}

void vf_finder_start(vf_finder *finder, int32_t hz, int32_t mains_hz)
{
    unsigned char *bytes = (unsigned char *)finder;
    for (uint32_t i = 0; i < sizeof *finder; i++) bytes[i] = 0;
    finder->input.hz = hz;
    finder->input.behind = -FS;
    finder->mains_hz = mains_hz;
}

int vf_finder_push(vf_finder *finder, int32_t sample)
{
    vf_finder_input *input = &finder->input;
    move_on_if_full(finder);
    if (!input->received++) input->offset = sample; /* so that a float need not hold an electrode's offset */
    resample(finder, (float)((int64_t)sample - input->offset), VF_FINDER_ROOM);
    note_flat(finder, sample);
    note_wild(finder);
    note_unrest(finder);
    input->last = sample;
    return finder->filled >= VF_FINDER_SPAN;
}

void vf_finder_finish(vf_finder *finder)
{
    move_on_if_full(finder);
    const int32_t end = within(nearest(place_of(finder, -1)), 0, VF_FINDER_ROOM);
    while (finder->filled < end) resample(finder, input_ago(&finder->input, 0), end);
    finder->has_ended = 1;
}

static float slow_output(trace raw, int32_t sample)
{
    const int32_t centre = sample * FS / SLOW_HZ;
    const int32_t reach = P(KERNEL_REACH) * FS / SLOW_HZ + 1;
    const float level = at(raw, centre);
    float sum = 0, weights = 0;
    for (int32_t i = centre - reach; i <= centre + reach; i++) {
        const float weight = kernel((float)(i * SLOW_HZ - sample * FS) * (1.0f / FS));
        sum += weight * (at(raw, i) - level);
        weights += weight;
    }
    return level + sum / weights;
}

static void keep_second(trace raw, int32_t number, vf_finder_second *second)
{
    float values[SLOW_HZ];
    const trace slow = {values, SLOW_HZ};
    for (int32_t i = 0; i < SLOW_HZ; i++) values[i] = slow_output(raw, number * SLOW_HZ + i);
    second->level = values[0];
    second->step = vf_finder_swing(slow, 0, SLOW_HZ - 1) / (INT16_MAX - 1) + TINY;
    for (int32_t i = 0; i < SLOW_HZ; i++) second->steps[i] = (int16_t)nearest((values[i] - second->level) / second->step);
    /* Its neighbours ring into a flat second's ends. */
    second->moves = vf_finder_swing(raw, number * FS + P(KERNEL_REACH), (number + 1) * FS - P(KERNEL_REACH)) > 0;
}

/* The span's last second lacks what follows it, and is made again in the next span. */
void vf_finder_keep_seconds(vf_finder *finder)
{
    const trace raw = {finder->raw, finder->filled};
    const int32_t first = finder->start_s ? P(SPAN_S) - P(HOP_S) - 1 : 0;
    for (int32_t number = first; number * FS < raw.count; number++) {
        keep_second(raw, number, &finder->seconds[P(PAST_S) + number]);
    }
}

vf_finder_range vf_finder_known(const vf_finder *finder)
{
    const int32_t past_s = within(finder->start_s, 0, P(PAST_S));
    const vf_finder_range known = {-past_s * SLOW_HZ, (finder->filled * SLOW_HZ + FS / 2) / FS};
    return known;
}

float vf_finder_slow(const vf_finder *finder, int32_t sample)
{
    const vf_finder_range known = vf_finder_known(finder);
    const int32_t index = within(sample, known.start, known.stop - 1) + P(PAST_S) * SLOW_HZ;
    const vf_finder_second *second = &finder->seconds[index / SLOW_HZ];
    return second->level + second->step * (float)second->steps[index % SLOW_HZ];
}

void vf_finder_scaled(const vf_finder *finder, int32_t first, int32_t count, float largest, int16_t *scaled)
{
    const float level = vf_finder_slow(finder, first);
    float sum = 0, farthest = 0;
    for (int32_t i = 0; i < count; i++) sum += vf_finder_slow(finder, first + i) - level;
    const float mean = level + sum / (float)count;
    for (int32_t i = 0; i < count; i++) {
        const float centred = vf_finder_slow(finder, first + i) - mean;
        if (absolute(centred) > absolute(farthest)) farthest = centred;
    }
    for (int32_t i = 0; i < count; i++) {
        const float centred = vf_finder_slow(finder, first + i) - mean;
        scaled[i] = (int16_t)(farthest == 0 ? 0 : nearest(centred / farthest * largest));
    }
}
