/* Keeps the last window of sound, finds where it is dead, and gives it as the network hears it. */
#include "vf_separation_parts.h"

enum {
    FRAME = 2 * HOP, /* in kept samples */
    PAIRS = SEPARATION_PARAMS_HALF_BAND_PAIRS,
    GROUP = SEPARATION_PARAMS_STILL_FRAMES /* so many frames are judged still, or not, together */
};

void vf_separation_remember(vf_separation_history *history, int32_t sample)
{
    history->begun[(uint32_t)history->count++ % FRAME] = sample;
    if ((uint32_t)history->count % FRAME) return;
    const int32_t frame = (int32_t)((history->count / FRAME - 1) % FRAMES);
    const int32_t shift = shift_to_fit(history->begun, FRAME, 15);
    for (int32_t i = 0; i < FRAME; i++) history->frames[frame][i] = (int16_t)(history->begun[i] >> shift);
    history->shifts[frame] = (uint8_t)shift;
}

int32_t vf_separation_recall(const vf_separation_history *history, int64_t number)
{
    const uint32_t frame = (uint32_t)(number / FRAME) % FRAMES;
    return history->frames[frame][(uint32_t)number % FRAME] * (1 << history->shifts[frame]);
}

/* Gives one of the window's frames. Beyond its ends, the sound stands still. */
static void recall_frame(const vf_separation_window *window, const vf_separation_history *history, int32_t frame,
                         int32_t *samples)
{
    const int32_t nearest = least(greatest(frame, 0), window->frames - 1);
    const int32_t kept = (int32_t)((window->first_frame + nearest) % FRAMES);
    for (int32_t i = 0; i < FRAME; i++) {
        const int32_t place = frame < nearest ? 0 : frame > nearest ? FRAME - 1 : i;
        samples[i] = history->frames[kept][place] * (1 << history->shifts[kept]);
    }
}

/* Marks the long runs of groups whose range is at most `still`. Gives how many still groups lie outside those. */
static int32_t mark_dead(vf_separation_window *window, const int32_t *ranges, int32_t groups, int32_t still)
{
    int32_t brief = 0, run = 0;
    for (int32_t frame = 0; frame < FRAMES; frame++) window->is_dead[frame] = 0;
    for (int32_t group = 0; group <= groups; group++) {
        if (group < groups && ranges[group] <= still) {
            run++;
            continue;
        }
        if (run >= SEPARATION_PARAMS_DEAD_GROUPS || run == groups) {
            /* The group on either side holds the step to a rail, which would be a loud click. */
            const int32_t end = least((group + 1) * GROUP, window->frames);
            for (int32_t frame = greatest(group - run - 1, 0) * GROUP; frame < end; frame++) window->is_dead[frame] = 1;
        } else {
            brief += run;
        }
        run = 0;
    }
    return brief;
}

static void find_dead(vf_separation_window *window, const vf_separation_history *history, int32_t *has_no_background)
{
    int32_t ranges[FRAMES / GROUP + 1], sorted[FRAMES / GROUP + 1], samples[FRAME];
    int32_t groups = 0;
    for (int32_t first = 0; first < window->frames; first += GROUP, groups++) {
        int32_t lowest = INT32_MAX, highest = INT32_MIN;
        for (int32_t frame = first; frame < first + GROUP; frame++) {
            recall_frame(window, history, frame, samples);
            for (int32_t i = 0; i < FRAME; i++) {
                lowest = least(lowest, samples[i]);
                highest = greatest(highest, samples[i]);
            }
        }
        sorted[groups] = ranges[groups] = highest - lowest;
    }
    median(sorted, groups);
    const int32_t loud = sorted[(groups - 1) * SEPARATION_PARAMS_LOUD_PERCENTILE / 100];
    const int32_t still = greatest((int32_t)(SEPARATION_PARAMS_DEAD_SHARE * (float)loud), (int32_t)SEPARATION_PARAMS_DITHER_STEPS);
    *has_no_background = (float)mark_dead(window, ranges, groups, still) >= SEPARATION_PARAMS_GATED_SHARE * (float)groups;
}

/* Finds the window's dead frames, its offset, the shift that brings it to full scale, and any hiss that it needs. */
void vf_separation_survey(vf_separation_window *window, const vf_separation_history *history)
{
    int32_t samples[FRAME], lowest = INT32_MAX, highest = INT32_MIN, live = 0, has_no_background;
    int64_t sum = 0, squares = 0;
    find_dead(window, history, &has_no_background);
    for (int32_t frame = 0; frame < window->frames; frame++) {
        if (window->is_dead[frame]) continue;
        recall_frame(window, history, frame, samples);
        for (int32_t i = 0; i < FRAME; i++) {
            lowest = least(lowest, samples[i]);
            highest = greatest(highest, samples[i]);
            sum += samples[i];
            squares += (int64_t)samples[i] * samples[i];
        }
        live += FRAME;
    }
    window->mean = live ? (int32_t)(sum / live) : 0;
    const int32_t peak = live ? greatest(highest - window->mean, window->mean - lowest) : 0;
    window->gain_shift = greatest(LOUDEST_BITS - bit_length((uint32_t)peak), 0);
    window->hiss = 0;
    if (!live || !has_no_background) return;
    /* The network takes silent pauses for gaps. Even noise has a deviation of its range over the root of 12. */
    const int64_t spread = squares - window->mean * (2 * sum - (int64_t)live * window->mean);
    const float range = SEPARATION_PARAMS_HISS_SHARE * sqrtf(12 * (float)spread / (float)live);
    window->hiss = (int32_t)(range * (float)(1 << window->gain_shift));
}

static void centred_frame(const vf_separation_window *window, const vf_separation_history *history, int32_t frame,
                          int32_t *samples)
{
    const int is_dead = window->is_dead[least(greatest(frame, 0), window->frames - 1)];
    recall_frame(window, history, frame, samples);
    for (int32_t i = 0; i < FRAME; i++) samples[i] = is_dead ? 0 : (samples[i] - window->mean) * (1 << window->gain_shift);
}

/* The network hears the band's edge, so this falls off where Python's resampler does. It reaches a frame each way. */
static int32_t low_passed(const int32_t *middle)
{
    int32_t sum = FRAME / 2; /* each product is rounded down */
    VF_UNROLLED for (int32_t tap = 0; tap < FRAME; tap++) {
        sum += high_product(middle[-tap] + middle[tap], separation_tables_low_pass[tap]);
    }
    return sum;
}

/* Writes the window at the network's rate and at full scale, with zeros in the margins. */
void vf_separation_halve_rate(const vf_separation_window *window, const vf_separation_history *history, int32_t *sound)
{
    int32_t three_frames[3 * FRAME];
    uint32_t noise = 1;
    centred_frame(window, history, -1, three_frames + FRAME);
    centred_frame(window, history, 0, three_frames + 2 * FRAME);
    for (int32_t frame = 0; frame < window->frames; frame++) {
        for (int32_t i = 0; i < 2 * FRAME; i++) three_frames[i] = three_frames[FRAME + i];
        centred_frame(window, history, frame + 1, three_frames + 2 * FRAME);
        for (int32_t i = 0; i < HOP; i++) {
            noise = noise * 1664525u + 1013904223u;
            const int32_t hiss = high_product((int32_t)(noise >> 1), 2 * window->hiss) - window->hiss / 2;
            sound[frame * HOP + i] = low_passed(three_frames + FRAME + 2 * i) + hiss;
        }
    }
    for (int32_t i = 0; i < MARGIN; i++) sound[-1 - i] = sound[window->frames * HOP + i] = 0;
}

/* Gives what lies halfway between this sample and the next. */
int32_t vf_separation_between(const int32_t *sound)
{
    int32_t half = PAIRS / 2;
    for (int32_t pair = 0; pair < PAIRS; pair++) {
        half += high_product(sound[-pair] + sound[1 + pair], separation_tables_half_band[pair]);
    }
    return 2 * half;
}
