/* The parts of a vf_separation_flow, which are the flow's own.
 *
 * Sound is kept at the output's rate, and the network hears it at half of that. A frame is 16 ms. */
#ifndef VF_SEPARATION_STATE_H
#define VF_SEPARATION_STATE_H

#include "separation_params.h"

enum {
    VF_SEPARATION_FRAMES = SEPARATION_PARAMS_WINDOW_FRAMES,
    VF_SEPARATION_HOP = SEPARATION_PARAMS_HOP, /* the network's samples in a frame */
    VF_SEPARATION_SAMPLES = VF_SEPARATION_FRAMES * VF_SEPARATION_HOP,
    VF_SEPARATION_MARGIN = SEPARATION_PARAMS_MARGIN, /* on either side of a window's samples */
    VF_SEPARATION_TILE = 4,                          /* frames that go through a layer together */
    VF_SEPARATION_MOST_SOUNDS = 24,                  /* of a kind in a window: 280 a minute */
    VF_SEPARATION_REMEMBERED = 4                     /* windows that the rate is taken from */
};

typedef struct {
    int32_t hz, reach; /* an output is made of the samples within this reach */
    int32_t recent[SEPARATION_PARAMS_RESAMPLER_SAMPLES];
    int64_t read, written;
} vf_separation_resampler;

/* The last window of sound. Each frame is kept in 16 bits, with a shift of its own. */
typedef struct {
    int16_t frames[VF_SEPARATION_FRAMES][2 * VF_SEPARATION_HOP];
    uint8_t shifts[VF_SEPARATION_FRAMES];
    int32_t begun[2 * VF_SEPARATION_HOP];
    int64_t count; /* of samples in this run */
} vf_separation_history;

/* What is known of the window in hand, and what the one before has left for it. */
typedef struct {
    int64_t first_frame; /* in the run */
    int32_t frames, mean, gain_shift, hiss;
    uint8_t is_dead[VF_SEPARATION_FRAMES];
    uint16_t states[VF_SEPARATION_FRAMES][SEPARATION_PARAMS_STATES]; /* probabilities in 15 bits */
    uint8_t has_overlap;
    int32_t overlap_heart[VF_SEPARATION_MARGIN + VF_SEPARATION_SAMPLES / 2];
    uint16_t overlap_states[VF_SEPARATION_FRAMES / 2][SEPARATION_PARAMS_STATES];
} vf_separation_window;

/* Working memory. What shares a union is never needed at once. */
typedef struct {
    union {
        int16_t levels[VF_SEPARATION_FRAMES][SEPARATION_PARAMS_BINS];
        struct {
            int16_t bands[VF_SEPARATION_SAMPLES / SEPARATION_PARAMS_LOUDNESS_HOP + 1][SEPARATION_PARAMS_BANDS];
            int16_t two_beats[2 * SEPARATION_PARAMS_LONGEST_BEAT / SEPARATION_PARAMS_LOUDNESS_HOP + 3];
        } loudness;
    } spectra;
    int16_t band_means[SEPARATION_PARAMS_BINS];
    int16_t top[VF_SEPARATION_FRAMES * SEPARATION_PARAMS_TOP_WIDTH];
    union {
        int16_t rows[SEPARATION_PARAMS_LOWER_VALUES];
        int32_t heart[VF_SEPARATION_SAMPLES + 2 * VF_SEPARATION_MARGIN];
    } lower;
    union {
        int16_t rows[SEPARATION_PARAMS_SPARE_VALUES];
        int32_t sound[VF_SEPARATION_SAMPLES + 2 * VF_SEPARATION_MARGIN];
    } spare;
    uint8_t shifts[2 * VF_SEPARATION_FRAMES], spare_shifts[VF_SEPARATION_FRAMES];
    int32_t tile[VF_SEPARATION_TILE][SEPARATION_PARAMS_WIDEST_INPUT];
    int16_t packed[SEPARATION_PARAMS_WIDEST_INPUT * VF_SEPARATION_TILE];
} vf_separation_work;

/* Times are in the network's samples from the window's start. */
typedef struct {
    int16_t at[VF_SEPARATION_MOST_SOUNDS];
    int32_t count;
} vf_separation_sounds;

/* What a window says of the rate. It speaks for the samples from `from` to `until`. */
typedef struct {
    int16_t starts[2 * VF_SEPARATION_MOST_SOUNDS], lengths[2 * VF_SEPARATION_MOST_SOUNDS]; /* of beats' intervals */
    int32_t intervals, beats, from, until;
    float heart_share, live_share; /* of the energy, and of the time */
    uint8_t doubt;
} vf_separation_heard;

typedef struct {
    vf_separation_sounds sounds[2]; /* the first and the second of each beat */
    int64_t last_given[2];          /* in the run */
    vf_separation_heard heard[VF_SEPARATION_REMEMBERED]; /* the newest first */
    int32_t remembered;
    float bpm;
    uint8_t doubt;
} vf_separation_rhythm;

#endif
