/* The rate of the last few windows, and any reason to doubt it, as Python's Separator has them for a recording. */
#include "vf_separation_parts.h"

/* Gives the mean of the lengths that are near the median one, or 0 if there are too few. `total` is their sum. */
float vf_separation_usual_interval(int32_t *lengths, int32_t count, int32_t *total)
{
    int32_t usual = 0;
    *total = 0;
    if (count < SEPARATION_PARAMS_MIN_INTERVALS) return 0;
    median(lengths, count);
    const float middle = (float)lengths[count / 2];
    for (int32_t i = 0; i < count; i++) {
        const float length = (float)lengths[i];
        if (length >= middle * SEPARATION_PARAMS_OUTLIER || length * SEPARATION_PARAMS_OUTLIER <= middle) continue;
        *total += lengths[i];
        usual++;
    }
    return (float)*total / (float)usual;
}

/* Gives the commonest doubt about the beats, if many have one. */
static uint8_t doubt_about_beats(const vf_separation_rhythm *rhythm)
{
    int32_t by_doubt[SEPARATION_PARAMS_DOUBTS] = {0}, beats = 0;
    uint8_t commonest = 1;
    for (const vf_separation_heard *heard = rhythm->heard; heard < rhythm->heard + rhythm->remembered; heard++) {
        by_doubt[heard->doubt] += heard->beats;
        beats += heard->beats;
    }
    for (uint8_t doubt = 2; doubt < SEPARATION_PARAMS_DOUBTS; doubt++) {
        if (by_doubt[doubt] > by_doubt[commonest]) commonest = doubt;
    }
    return (float)(beats - by_doubt[0]) > SEPARATION_PARAMS_MANY_DOUBTED_SHARE * (float)beats ? commonest : 0;
}

void vf_separation_judge(vf_separation_rhythm *rhythm)
{
    int32_t lengths[VF_SEPARATION_REMEMBERED * 2 * VF_SEPARATION_MOST_SOUNDS], count = 0, twice_followed;
    float samples = 0, live = 0, heart = 0;
    for (const vf_separation_heard *heard = rhythm->heard; heard < rhythm->heard + rhythm->remembered; heard++) {
        const float own = (float)(heard->until - heard->from);
        for (int32_t i = 0; i < heard->intervals; i++) {
            if (heard->starts[i] >= heard->from && heard->starts[i] < heard->until) lengths[count++] = heard->lengths[i];
        }
        samples += own;
        live += own * heard->live_share;
        heart += own * heard->live_share * heard->heart_share;
    }
    const float interval = vf_separation_usual_interval(lengths, count, &twice_followed);
    const float followed = (float)twice_followed / 2; /* each beat is measured from both its sounds */
    const uint8_t about_beats = doubt_about_beats(rhythm);
    const int is_no_heart = about_beats == SEPARATION_PARAMS_DOUBT_ONE_SOUND || about_beats == SEPARATION_PARAMS_DOUBT_ECG;
    const int is_rumble =
        followed < SEPARATION_PARAMS_MIN_FOLLOWED_SHARE * live && heart < SEPARATION_PARAMS_NO_HEART_SHARE * live;
    const int has_rate = interval > 0 && !is_no_heart && !is_rumble && rhythm->heard[0].live_share > 0;

    rhythm->bpm = has_rate ? 60 * SEPARATION_PARAMS_FS / interval : 0;
    rhythm->doubt = about_beats;
    if (rhythm->heard[0].live_share <= 0) rhythm->doubt = SEPARATION_PARAMS_DOUBT_DEAD;
    else if (!has_rate) rhythm->doubt = about_beats ? about_beats : SEPARATION_PARAMS_DOUBT_NO_RHYTHM;
    else if (followed < SEPARATION_PARAMS_MIN_FOLLOWED_SHARE * samples) rhythm->doubt = SEPARATION_PARAMS_DOUBT_SELDOM_HEARD;
    else if (heart < SEPARATION_PARAMS_MIN_HEART_SHARE * live) rhythm->doubt = SEPARATION_PARAMS_DOUBT_FAINT_HEART;
    if (is_no_heart) rhythm->sounds[0].count = rhythm->sounds[1].count = 0;
}
