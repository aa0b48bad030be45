/* Repeats vitalflow.studies.snore: envelope.py and default.py, for a slow channel. */
#include "vf_snore.h"

float sqrtf(float); /* math.h is absent from freestanding builds */

#define P(name) SNORE_PARAMS_##name
#define WINDOW P(WINDOW_FRAMES)
#define FRAME (P(FS) / P(FRAME_RATE))

static float fourth_root(float x) { return sqrtf(sqrtf(x)); }
static float fourth_power(float x) { return x * x * x * x; }

static void add_frame(vf_snore_band *band, int32_t frame, float power)
{
    float sum = 0;
    for (int32_t k = 0; k < P(SMOOTHING_FRAMES); k++) {
        if (frame == 0 || k == frame % P(SMOOTHING_FRAMES)) band->recent[k] = power;
        sum += band->recent[k];
    }
    band->level[frame % WINDOW] = fourth_root(sum / P(SMOOTHING_FRAMES));
}

/* Of the bursts' power over that between them. */
static float contrast_of(const float *level, float mean)
{
    float loud = 0, quiet = 0, bursts = 0;
    for (int32_t i = 0; i < WINDOW; i++) {
        *(level[i] > mean ? &loud : &quiet) += fourth_power(level[i] / mean);
        bursts += level[i] > mean;
    }
    if (bursts == 0 || bursts == WINDOW) return 0;
    const float between = quiet / (WINDOW - bursts), least = 1e-6f * (loud + quiet) / WINDOW;
    return loud / bursts / (between > least ? between : least);
}

static void judge_window(vf_snore_band *band, int32_t first, int32_t number)
{
    float mean = 0, r[P(LONGEST_LAG) + 2], height[P(LONGEST_LAG) + 1], dip = 1, best = 0;
    int32_t lag;
    band->windows[number].lag = 0;
    for (int32_t i = 0; i < WINDOW; i++) mean += band->level[i] / WINDOW;
    if (first < band->usable_from || mean == 0) return;
    band->windows[number].contrast = contrast_of(band->level, mean);
    if (band->windows[number].contrast < P(MIN_CONTRAST)) return;
    for (lag = 0; lag < P(LONGEST_LAG) + 2; lag++) {
        float sum = 0;
        for (int32_t i = first; i < first + WINDOW - lag; i++) {
            sum += (band->level[i % WINDOW] - mean) * (band->level[(i + lag) % WINDOW] - mean);
        }
        r[lag] = sum / (float)(WINDOW - lag);
    }
    for (lag = 1; lag <= P(LONGEST_LAG); lag++) {
        const float value = r[lag] / r[0];
        const int peak = lag >= P(FAST_LAG) && r[lag] > r[lag - 1] && r[lag] >= r[lag + 1];
        if (value < dip) dip = value;
        height[lag] = peak && value >= P(MIN_CORRELATION) && value - dip >= P(MIN_RISE) ? value : 0;
        if (height[lag] > best) best = height[lag];
    }
    for (lag = 1; height[lag] < P(NEAR_BEST) * best;) lag++;
    band->windows[number].lag = lag >= P(SHORTEST_LAG) ? lag : 0;
    band->windows[number].strength = height[lag];
}

void vf_snore_start(vf_snore_state *s)
{
    s->samples = s->windows = s->vibration.usable_from = s->envelope.usable_from = 0;
}

void vf_snore_push(vf_snore_state *s, float sample)
{
    if (s->samples == VF_SNORE_SEGMENT_SAMPLES) return;
    s->frame[s->samples++ % FRAME] = sample;
    if (s->samples % FRAME) return;
    const int32_t frames = s->samples / FRAME;
    const float mean_step = (s->frame[FRAME - 1] - s->frame[0]) / (FRAME - 1);
    float variance = 0, mean = 0;
    for (int32_t i = 0; i < FRAME; i++) {
        const float step = i ? s->frame[i] - s->frame[i - 1] - mean_step : 0;
        variance += step * step / (FRAME - 1);
        mean += s->frame[i] / FRAME;
        if (s->frame[i] < 0) s->envelope.usable_from = frames;
    }
    add_frame(&s->vibration, frames - 1, variance);
    add_frame(&s->envelope, frames - 1, s->envelope.usable_from == frames ? 0 : mean * mean);
    if (frames >= WINDOW && (frames - WINDOW) % P(HOP_FRAMES) == 0) {
        judge_window(&s->vibration, frames - WINDOW, s->windows);
        judge_window(&s->envelope, frames - WINDOW, s->windows++);
    }
}

static vf_snore_result judge_runs(const vf_snore_band *band, int32_t count)
{
    const float short_run = P(SHORT_EVIDENCE) * (float)count, needed = short_run < P(RUN_EVIDENCE) ? short_run : P(RUN_EVIDENCE);
    vf_snore_result result = {0, 0, 0};
    float evidence = 0, chosen = 0, lags = 0, contrasts = 0;
    for (int32_t i = 0, uncounted = 0; i < count; i++) {
        const float lag = (float)band->windows[i].lag, last = i ? (float)band->windows[i - 1].lag : 0;
        /* The lags are whole numbers, so the margin only keeps float from deciding an exact tie. */
        if (lag == 0 || lag > P(MAX_DRIFT) * last + 1e-3f || last > P(MAX_DRIFT) * lag + 1e-3f) uncounted = i, evidence = 0;
        if (lag > 0) evidence += band->windows[i].strength - P(CHANCE_CORRELATION);
        for (; evidence >= needed && uncounted <= i; uncounted++, chosen++) {
            lags += (float)band->windows[uncounted].lag;
            contrasts += fourth_root(band->windows[uncounted].contrast);
        }
    }
    if (chosen > 0) {
        result.snoring = 1;
        result.loud = fourth_power(contrasts / chosen) >= P(LOUD_CONTRAST);
        result.period_s = lags / chosen / P(FRAME_RATE);
    }
    return result;
}

vf_snore_result vf_snore_finish(const vf_snore_state *s)
{
    const vf_snore_result result = judge_runs(&s->vibration, s->windows);
    return result.snoring ? result : judge_runs(&s->envelope, s->windows);
}
