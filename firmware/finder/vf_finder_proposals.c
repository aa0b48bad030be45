/* Proposes beats by the adaptive thresholds of Pan and Tompkins (1985), written from their paper.
 * Python calls SleepECG's detector here. Either only lowers the strength that a burst needs to count. */
#include "vf_finder_parts.h"

/* The paper's numbers. */
#define LEARNING_S 2
#define REFRACTORY_S 0.2f
#define T_WAVE_S 0.36f
#define THRESHOLD_SHARE 0.25f /* of the way from the noise's peaks to the beats' */
#define FOLLOWING 0.125f      /* how much of a new peak goes into its level; twice that after a search back */
#define MISSED 1.66f          /* times the usual interval */
#define AVERAGED 8            /* intervals */

typedef struct { float beats, noise; } levels;

typedef struct {
    trace filtered;
    float sign;
    levels height, energy;
    int32_t last, count; /* of the beats */
    float intervals[AVERAGED];
} detector;

static float slope_at(trace filtered, int32_t i)
{
    return at(filtered, i + 2) + 2 * at(filtered, i + 1) - 2 * at(filtered, i - 1) - at(filtered, i - 2);
}

static float energy_at(trace filtered, int32_t centre)
{
    const int32_t width = SAMPLES(FINDER_PARAMS_PAN_TOMPKINS_INTEGRATED_S);
    float sum = 0;
    for (int32_t i = centre - width / 2; i < centre + width - width / 2; i++) {
        const float slope = slope_at(filtered, i);
        sum += slope * slope;
    }
    return sum;
}

static float steepest_near(trace filtered, int32_t peak)
{
    const int32_t reach = SAMPLES(FINDER_PARAMS_PAN_TOMPKINS_INTEGRATED_S) / 2;
    float steepest = 0;
    for (int32_t i = peak - reach; i <= peak; i++) steepest = larger(steepest, absolute(slope_at(filtered, i)));
    return steepest;
}

static float threshold(levels of) { return of.noise + THRESHOLD_SHARE * (of.beats - of.noise); }
static float height_at(const detector *state, int32_t i) { return state->sign * state->filtered.values[i]; }

static int is_top(const detector *state, int32_t i)
{
    return height_at(state, i) > height_at(state, i - 1) && height_at(state, i) > height_at(state, i + 1);
}

static void learn(detector *state)
{
    const int32_t stride = 4; /* the energy is smooth */
    const float looks = (float)(LEARNING_S * FS / stride);
    for (int32_t i = 0; i < LEARNING_S * FS; i += stride) {
        const float energy = energy_at(state->filtered, i);
        state->height.beats = larger(state->height.beats, height_at(state, i));
        state->energy.beats = larger(state->energy.beats, energy);
        state->energy.noise += energy / looks;
    }
}

static int is_t_wave(const detector *state, int32_t top)
{
    if (!state->count || top - state->last >= SAMPLES(T_WAVE_S)) return 0;
    return 2 * steepest_near(state->filtered, top) < steepest_near(state->filtered, state->last);
}

static void accept(detector *state, int32_t top, float following)
{
    state->height.beats += following * (height_at(state, top) - state->height.beats);
    state->energy.beats += following * (energy_at(state->filtered, top) - state->energy.beats);
    if (state->count) state->intervals[(state->count - 1) % AVERAGED] = (float)(top - state->last);
    state->last = top;
    state->count++;
}

static int is_overdue(const detector *state, int32_t now)
{
    const int32_t known = within(state->count - 1, 0, AVERAGED);
    float sum = 0;
    for (int32_t k = 0; k < known; k++) sum += state->intervals[k];
    return (float)(now - state->last) > MISSED * (known ? sum / (float)known : FS);
}

/* Gives the highest top in a range that passes half of both thresholds, or 0. */
static int32_t search_back(const detector *state, int32_t first, int32_t stop)
{
    float least = threshold(state->height) / 2;
    int32_t best = 0;
    for (int32_t i = first; i < stop; i++) {
        if (!is_top(state, i) || height_at(state, i) <= least) continue;
        if (energy_at(state->filtered, i) <= threshold(state->energy) / 2 || is_t_wave(state, i)) continue;
        least = height_at(state, i);
        best = i;
    }
    return best;
}

static int is_beat(detector *state, int32_t top)
{
    const float height = height_at(state, top), energy = energy_at(state->filtered, top);
    const int is_high = height > threshold(state->height), is_strong = energy > threshold(state->energy);
    if (is_high && is_strong) return !is_t_wave(state, top);
    if (!is_high) state->height.noise += FOLLOWING * (height - state->height.noise);
    if (!is_strong) state->energy.noise += FOLLOWING * (energy - state->energy.noise);
    return 0;
}

static int32_t nearest_burst(const peak_list *bursts, int32_t sample)
{
    int32_t k = 0;
    while (k + 1 < bursts->count && bursts->at[k] + bursts->at[k + 1] < 2 * sample) k++;
    return k;
}

static void propose_one_way(trace filtered, float sign, const peak_list *bursts, uint8_t *is_proposed)
{
    detector state = {filtered, sign, {0, 0}, {0, 0}, 0, 0, {0}};
    int32_t searched = 1; /* no search back looks at a sample twice */
    learn(&state);
    for (int32_t i = 1; i < filtered.count - 1; i++) {
        if (!is_top(&state, i)) continue;
        int32_t beat = 0;
        if (is_overdue(&state, i)) {
            beat = search_back(&state, searched, i);
            searched = i;
        }
        if (beat) accept(&state, beat, 2 * FOLLOWING);
        else if (is_beat(&state, i)) accept(&state, beat = i, FOLLOWING);
        if (!beat) continue;
        is_proposed[nearest_burst(bursts, beat)] = 1;
        searched = i = beat + SAMPLES(REFRACTORY_S);
    }
}

void vf_finder_propose(search *found, const peak_list *bursts, uint8_t *is_proposed)
{
    vf_finder_filter(finder_params_proposal_sections, 2, found->ecg, found->spare, 0);
    for (int32_t k = 0; k < bursts->count; k++) is_proposed[k] = 0;
    propose_one_way(found->spare, 1, bursts, is_proposed);
    propose_one_way(found->spare, -1, bursts, is_proposed);
}
