/* From each frame's probabilities to the times of the first and second heart sounds, as Python's cycle.py. */
#include "vf_separation_parts.h"

enum { UNMARKED = 0, IMPOSSIBLE = -(1 << 28), HALF_CYCLE = STATES / 2 };

static int32_t step_score(int32_t from, int32_t to)
{
    if (from == to) return 0;
    if (from == UNMARKED || to == UNMARKED) return -(int32_t)(SEPARATION_PARAMS_ENTRY_COST * LOG_UNIT);
    return to == from % (STATES - 1) + 1 ? 0 : IMPOSSIBLE;
}

/* Viterbi's algorithm. */
static void find_likeliest_path(const vf_separation_window *window, uint8_t *path)
{
    uint8_t came_from[FRAMES][STATES];
    int32_t scores[STATES] = {0}, next[STATES], state = 0;
    for (int32_t frame = 0; frame < window->frames; frame++) {
        for (int32_t to = 0; to < STATES; to++) {
            int32_t best = 0;
            for (int32_t from = 1; from < STATES; from++) {
                if (scores[from] + step_score(from, to) > scores[best] + step_score(best, to)) best = from;
            }
            came_from[frame][to] = (uint8_t)best;
            /* Python's least probability is about a 32nd of our step. */
            next[to] = scores[best] + step_score(best, to) + logarithm(32u * window->states[frame][to] + 1);
        }
        for (int32_t to = 0; to < STATES; to++) scores[to] = next[to];
    }
    for (int32_t other = 1; other < STATES; other++) state = scores[other] > scores[state] ? other : state;
    for (int32_t frame = window->frames - 1; frame >= 0; frame--) {
        path[frame] = (uint8_t)state;
        state = came_from[frame][state];
    }
}

static int is_sure(const vf_separation_window *window, const uint8_t *path, int32_t first, int32_t end)
{
    int32_t sum = 0;
    for (int32_t frame = first; frame < end; frame++) sum += window->states[frame][path[frame]];
    return sum >= (int32_t)(SEPARATION_PARAMS_MIN_SURENESS * WHOLE) * (end - first);
}

static void add_sound(vf_separation_sounds *sounds, vf_separation_heard *heard, int32_t at, int follows_the_last)
{
    if (sounds->count == VF_SEPARATION_MOST_SOUNDS) return;
    const int32_t length = follows_the_last ? at - sounds->at[sounds->count - 1] : 0;
    if (length >= SEPARATION_PARAMS_SHORTEST_BEAT && length <= SEPARATION_PARAMS_LONGEST_BEAT) {
        heard->starts[heard->intervals] = (int16_t)(at - length);
        heard->lengths[heard->intervals++] = (int16_t)length;
    }
    sounds->at[sounds->count++] = (int16_t)at;
}

/* Finds the middle of each sound that lies in a sure beat, and the intervals that have nothing doubtful in them. */
void vf_separation_follow(const vf_separation_window *window, vf_separation_sounds *sounds, vf_separation_heard *heard)
{
    uint8_t path[FRAMES];
    int16_t starts[FRAMES + 1]; /* of each run of frames in one state */
    int32_t runs = 0;
    int is_unbroken[2] = {0, 0};
    find_likeliest_path(window, path);
    for (int32_t frame = 0; frame < window->frames; frame++) {
        if (!frame || path[frame] != path[frame - 1]) starts[runs++] = (int16_t)frame;
    }
    starts[runs] = (int16_t)window->frames;
    sounds[0].count = sounds[1].count = heard->intervals = 0;
    for (int32_t run = 0; run < runs; run++) {
        const int32_t state = path[starts[run]];
        const int32_t beat_start = starts[greatest(run - HALF_CYCLE, 0)], beat_end = starts[least(run + HALF_CYCLE + 1, runs)];
        if (state == UNMARKED || !is_sure(window, path, beat_start, beat_end)) {
            is_unbroken[0] = is_unbroken[1] = 0;
        } else if (state == SEPARATION_PARAMS_S1 || state == SEPARATION_PARAMS_S2) {
            const int kind = state == SEPARATION_PARAMS_S2;
            add_sound(sounds + kind, heard, (starts[run] + starts[run + 1]) * HOP / 2, is_unbroken[kind]);
            is_unbroken[kind] = 1;
        }
    }
    heard->beats = sounds[0].count;
}
