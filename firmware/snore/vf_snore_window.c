/* Whether a window has bursts at a breathing rhythm. Repeats _judge_windows of default.py, and the vote of _tissue.py. */
#include "vf_snore_parts.h"

#define P(name) SNORE_PARAMS_##name
#define WINDOW P(WINDOW_FRAMES)
#define LAGS (P(LONGEST_LAG) + 2) /* with one more, to tell whether the longest is a peak */

float vf_snore_level(const vf_snore_segment *segment, const vf_snore_track *track, int32_t band, int32_t frame)
{
    float sum = 0;
    for (int32_t earlier = frame - P(SMOOTHING_FRAMES) + 1; earlier <= frame; earlier++) {
        sum += vf_snore_max(segment->band_power[band][earlier > track->first ? earlier : track->first], 0);
    }
    return vf_snore_fourth_root(sum / P(SMOOTHING_FRAMES));
}

static float covariance(const float *centred, int32_t lag)
{
    float sum = 0;
    for (int32_t i = lag; i < WINDOW; i++) sum += centred[i] * centred[i - lag];
    return sum / (float)(WINDOW - lag);
}

/* The period is the first strong peak of the correlation. */
static void find_rhythm(const float *correlation, vf_snore_window *window)
{
    float height[LAGS - 1];
    float dip = correlation[0];
    float best = 0;
    for (int32_t lag = 0; lag < LAGS - 1; lag++) {
        const float value = correlation[lag];
        const int is_peak = lag >= P(FAST_LAG) && value > correlation[lag - 1] && value >= correlation[lag + 1];
        dip = vf_snore_min(dip, value);
        height[lag] = is_peak && value >= P(MIN_CORRELATION) && value - dip >= P(MIN_RISE) ? value : 0;
        best = vf_snore_max(best, height[lag]);
    }
    uint8_t period = 0;
    while (height[period] < P(NEAR_BEST) * best) period++;
    window->lag = period >= P(SHORTEST_LAG) ? period : 0;
    window->strength = height[period];
}

/* Gives the power in the bursts over that between them. `centred` is the level over its mean, less 1. */
static float contrast_of(const float *centred, int32_t bursts)
{
    float in_bursts = 0;
    float in_pauses = 0;
    for (int32_t i = 0; i < WINDOW; i++) {
        const float squared = (centred[i] + 1) * (centred[i] + 1);
        if (centred[i] > 0) in_bursts += squared * squared;
        else in_pauses += squared * squared;
    }
    const float least = P(LEAST_BETWEEN_BURSTS) * (in_bursts + in_pauses) / WINDOW;
    return in_bursts / (float)bursts / vf_snore_max(in_pauses / (float)(WINDOW - bursts), least);
}

/* Fills `excess` with what the bursts add to each column, over the sound between them. */
static void find_excess(const vf_snore_segment *segment, int32_t first, int32_t bursts, float *excess)
{
    const float burst_weight = 1 / (float)bursts;
    const float pause_weight = -1 / (float)(WINDOW - bursts);
    for (int32_t column = 0; column < VF_SNORE_COLUMNS; column++) excess[column] = 0;
    for (int32_t i = 0; i < WINDOW; i++) {
        const float weight = segment->level[i] > 0 ? burst_weight : pause_weight;
        const float *columns = segment->recent[(first + i) % WINDOW];
        for (int32_t column = 0; column < VF_SNORE_COLUMNS; column++) excess[column] += weight * columns[column];
    }
    for (int32_t column = 0; column < VF_SNORE_COLUMNS; column++) excess[column] = vf_snore_max(excess[column], 0);
}

/* The window must be the segment's last frames. One with a gap is measured too, as it has a vote. */
vf_snore_window vf_snore_judge_window(vf_snore_segment *segment, const vf_snore_track *track, int32_t band, int32_t first)
{
    vf_snore_window window = {0, 0, 0, 0, 0, 0, 0, 0};
    float *level = segment->level;
    for (int32_t i = 0; i < WINDOW; i++) {
        level[i] = vf_snore_level(segment, track, band, first + i);
        window.mean += level[i];
        if (segment->band_power[band][first + i] < 0) window.has_gap = 1;
    }
    window.mean /= WINDOW;
    if (window.mean == 0) return window;

    int32_t bursts = 0;
    for (int32_t i = 0; i < WINDOW; i++) {
        level[i] = (level[i] - window.mean) / window.mean; /* so that no gain can overflow what follows */
        bursts += level[i] > 0;
    }
    if (bursts == 0 || bursts == WINDOW) return window;

    float correlation[LAGS];
    const float variance = covariance(level, 0);
    for (int32_t lag = 0; lag < LAGS; lag++) correlation[lag] = covariance(level, lag) / variance;
    find_rhythm(correlation, &window);
    if (!window.lag) return window;

    window.sd = vf_snore_sqrt(variance) * window.mean;
    window.contrast = contrast_of(level, bursts);
    window.is_plausible = !window.has_gap && window.contrast >= P(MIN_CONTRAST);
    window.flaps = 1; /* a slow channel has no cues against it */
    if (segment->is_audio) {
        float excess[VF_SNORE_COLUMNS];
        find_excess(segment, first, bursts, excess);
        vf_snore_judge_sound(&window, excess, correlation[P(WIDTH_LAG)]);
    }
    return window;
}

int32_t vf_snore_window_count(const vf_snore_track *track)
{
    return track->frames < WINDOW ? 0 : (track->frames - WINDOW) / P(HOP_FRAMES) + 1;
}

int32_t vf_snore_kept_lag(const vf_snore_track *track, int32_t band, int32_t number)
{
    const vf_snore_window *windows = track->windows[band];
    const int32_t count = vf_snore_window_count(track);
    int32_t votes = 0;
    for (int32_t voter = number - P(VOTING_REACH); voter <= number + P(VOTING_REACH); voter++) {
        if (voter >= 0 && voter < count && windows[voter].lag) votes += windows[voter].flaps ? 1 : -1;
    }
    return windows[number].is_plausible && votes >= 0 ? windows[number].lag : 0;
}

int vf_snore_are_alike(int32_t lag, int32_t other)
{
    const float longer = vf_snore_max((float)lag, (float)other);
    const float shorter = vf_snore_min((float)lag, (float)other);
    return shorter > 0 && longer <= P(MAX_DRIFT) * shorter + P(TIE_MARGIN);
}
