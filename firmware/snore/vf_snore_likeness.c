/* Whether a window's bursts sound like snores. Repeats _likeness of default.py, and _tissue.py up to the vote. */
#include "vf_snore_parts.h"

#define P(name) SNORE_PARAMS_##name

typedef struct {
    const float *excess; /* by column */
    float power;         /* in all bands */
    float harmonics;     /* their strength */
    float depth;         /* the lowest band's share */
    float contrast;
} bursts;

typedef struct {
    uint8_t flaps; /* they rattle or hum, and are no machine's */
    float rattle;  /* from 0 for none to 1 for a clear one */
} tissue;

static tissue judge_tissue(const bursts *sound)
{
    const float *excess = sound->excess;
    /* The room's noise dilutes a rattle or a tone, so the limits fall with the bursts' own share of the power. */
    const float own_share = vf_snore_max(1 - 1 / vf_snore_max(sound->contrast, 1), P(LEAST_OWN_SHARE));
    const float rattle = excess[VF_SNORE_RATTLING] / (excess[VF_SNORE_LASTING] + FLT_MIN);
    const float steadiness = excess[VF_SNORE_STEADY] / (excess[VF_SNORE_SUSTAINED] + FLT_MIN);
    const int has_clear_rattle = rattle >= P(CLEAR_RATTLE);
    const int lasts = excess[VF_SNORE_LASTING] >= P(MIN_LASTING) * sound->power;
    const int swells = excess[VF_SNORE_HELD] < P(MOST_HELD) * sound->power;
    const int is_low = excess[VF_SNORE_BASS] >= P(MIN_BASS) * sound->power || has_clear_rattle;

    const int rattles = rattle >= P(MIN_RATTLE) * own_share && steadiness < P(MACHINE_STEADINESS);
    const int has_tones = excess[VF_SNORE_TONAL] >= P(MIN_HUM) * own_share * sound->power;
    const int has_deep_tones = has_tones && sound->depth >= P(MIN_HUM_DEPTH);
    const int is_unlike_a_phone = is_low || (swells && sound->harmonics < P(MOTOR_PURITY) * own_share);
    const int hums = has_deep_tones && steadiness < P(MOST_HUM_STEADINESS) && is_unlike_a_phone;
    const int is_pure = sound->harmonics >= P(MIN_PURITY) * own_share || rattle >= P(PURE_RATTLE);
    const int is_even_snore = is_pure && is_low && swells;
    tissue judged;
    judged.flaps = (rattles || hums || is_even_snore) && (lasts || has_clear_rattle);
    judged.rattle = lasts ? vf_snore_min(rattle / P(CLEAR_RATTLE), 1) : 0;
    return judged;
}

void vf_snore_judge_sound(vf_snore_window *window, const float *excess, float width)
{
    bursts sound;
    sound.excess = excess;
    sound.power = excess[VF_SNORE_LOW] + excess[VF_SNORE_MIDDLE] + excess[VF_SNORE_HIGH] + FLT_MIN;
    sound.harmonics = excess[VF_SNORE_HARMONICS] / sound.power;
    sound.depth = vf_snore_min(excess[VF_SNORE_LOW] / (sound.power + excess[VF_SNORE_RUMBLE]), P(DEEP_SHARE));
    sound.contrast = window->contrast;
    const tissue judged = judge_tissue(&sound);

    const float flutter = excess[VF_SNORE_FLUTTER] / sound.power;
    const float voice = excess[VF_SNORE_VOICE] / sound.power;
    const float vibration = vf_snore_min(vf_snore_max(sound.harmonics / P(MIN_PITCH), flutter / P(MIN_FLUTTER)), 1);
    const float by_timbre = sound.depth + width + P(VIBRATION_WEIGHT) * vibration - P(VOICE_WEIGHT) * voice;
    const float likeness = by_timbre + P(RATTLE_WEIGHT) * judged.rattle;
    const int is_alike = likeness >= P(MIN_LIKENESS) && sound.depth >= P(MIN_LOW_SHARE) && width >= P(MIN_WIDTH);
    window->is_plausible = window->is_plausible && is_alike;
    window->flaps = judged.flaps;
}
