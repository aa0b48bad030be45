/* What a vf_snore_flow holds. None of it is for callers, but for VF_SNORE_MOST_HZ.
 * A frame lasts 0.1 s, a window 30 s and a segment five minutes. */
#ifndef VF_SNORE_STATE_PARTS_H
#define VF_SNORE_STATE_PARTS_H

#include "vf_snore.h"

/* Each kHz takes 600 bytes of RAM. To change it, define it alike for every file that is compiled. */
#ifndef VF_SNORE_MOST_HZ
#define VF_SNORE_MOST_HZ SNORE_PARAMS_MOST_HZ
#endif

#define VF_SNORE_MOST_SAMPLES (VF_SNORE_MOST_HZ / SNORE_PARAMS_FRAME_RATE) /* in a frame */
#define VF_SNORE_FRAMES (SNORE_PARAMS_SEGMENT_S * SNORE_PARAMS_FRAME_RATE) /* in a segment */
#define VF_SNORE_FFT_POINTS (2 * (SNORE_PARAMS_PITCH_BINS - 1))            /* the most, which the voice's pitch takes */
#define VF_SNORE_RHYTHM_BANDS 2                                            /* the columns in which a rhythm is sought */
#define VF_SNORE_MOST_BURSTS (VF_SNORE_FRAMES / (SNORE_PARAMS_SMOOTHING_FRAMES + 1) + 1)
#define VF_SNORE_MOST_BOUTS (SNORE_PARAMS_SEGMENT_S / SNORE_PARAMS_LONGEST_PAUSE_S)
/* Those that an undecided silence and the sound after it can touch, and the one that is opened next. */
#define VF_SNORE_MOST_WAITING ((SNORE_PARAMS_LONGEST_GATED + 2 * SNORE_PARAMS_BRIEF_SOUND) / VF_SNORE_FRAMES + 3)

/* The columns of Python's frame_powers. A slow channel has only two: as a vibration, and as an envelope. */
enum {
    VF_SNORE_LOW, VF_SNORE_MIDDLE, VF_SNORE_HIGH, VF_SNORE_HARMONICS, VF_SNORE_FLUTTER, VF_SNORE_VOICE, VF_SNORE_RUMBLE,
    VF_SNORE_LASTING, VF_SNORE_RATTLING, VF_SNORE_SUSTAINED, VF_SNORE_STEADY, VF_SNORE_HELD, VF_SNORE_BASS, VF_SNORE_TONAL,
    VF_SNORE_COLUMNS
};

typedef struct { float re, im; } vf_snore_complex;

typedef struct {
    int32_t points;
    vf_snore_complex turns[VF_SNORE_FFT_POINTS];
} vf_snore_fft;

/* What the last two frames leave for the next. */
typedef struct {
    float power, older_power;
    float ripple[SNORE_PARAMS_HARMONIC_BINS_STOP];
    float depth[SNORE_PARAMS_FLUTTER_BINS_STOP];
    struct { float magnitude, older_magnitude; vf_snore_complex phase, advance; } tones[SNORE_PARAMS_TONE_BINS_STOP];
} vf_snore_past;

/* Turns a frame's samples into its columns. */
typedef struct {
    int32_t size, bins;
    uint8_t is_audio;
    float samples[VF_SNORE_MOST_SAMPLES];
    float taper[VF_SNORE_MOST_SAMPLES / 2 + 1]; /* the first half of a Hann window */
    vf_snore_fft frame_fft, pitch_fft;
    vf_snore_complex bin_turns[SNORE_PARAMS_HIGH_BINS_STOP], spectrum[SNORE_PARAMS_HIGH_BINS_STOP];
    vf_snore_complex work[2][VF_SNORE_FFT_POINTS];
    float magnitude[SNORE_PARAMS_PITCH_BINS], power[SNORE_PARAMS_PITCH_BINS], outline[SNORE_PARAMS_PITCH_BINS];
    vf_snore_past past;
} vf_snore_meter;

/* A frame as the search for a dead input sees it. Whether it is silent also depends on the next one. */
typedef struct {
    uint8_t is_held, is_gap, is_silent;
    float lowest, highest;
} vf_snore_hush;

typedef struct {
    uint8_t lag;          /* of a breathing rhythm, in frames; 0 if there is none */
    uint8_t has_gap;
    uint8_t is_plausible; /* its bursts may be snores, if the vote on tissue agrees */
    uint8_t flaps;        /* its own vote */
    float strength, contrast;
    float mean, sd;       /* of its level */
} vf_snore_window;

/* A stretch of a segment's frames, and the windows that are laid from its start. */
typedef struct {
    int32_t first, frames;
    vf_snore_window windows[VF_SNORE_RHYTHM_BANDS][VF_SNORE_WINDOWS];
} vf_snore_track;

typedef struct { int16_t onset, frames; float strength; uint8_t fate; } vf_snore_burst;

typedef struct { int16_t onset, frames; float period; } vf_snore_timed; /* one snore, all in frames */

typedef struct {
    uint8_t is_audio;
    float band_power[VF_SNORE_RHYTHM_BANDS][VF_SNORE_FRAMES];   /* negative where there is none */
    float recent[SNORE_PARAMS_WINDOW_FRAMES][VF_SNORE_COLUMNS]; /* a ring */
    double summed_power;
    int32_t gap_frames;
    int32_t noted, dead_run; /* frames that are known to be dead or live, and how many of the last were dead */
    uint8_t has_long_dead_run;
    vf_snore_track whole, live, longest_live; /* a live stretch lies between long dead ones */
    vf_snore_track tail;                      /* a window that ends with a short segment */
    float level[SNORE_PARAMS_WINDOW_FRAMES];
    vf_snore_burst bursts[VF_SNORE_MOST_BURSTS];
    vf_snore_timed snores[VF_SNORE_MOST_BURSTS]; /* in their order, to be grouped into bouts */
    int32_t snore_count;
} vf_snore_segment;

typedef struct {
    uint8_t could_tell; /* gaps have left enough windows in a row to show snoring */
    uint8_t snoring;
    float period, contrast; /* the period is in frames */
    int32_t snores, bout_count;
    struct { int16_t start, stop; } bouts[VF_SNORE_MOST_BOUTS]; /* in the segment's frames */
} vf_snore_finding;

/* What a segment tells on its own, and how many of its frames outside gaps lie in which kind of silence. */
typedef struct {
    uint64_t first_sample;
    int32_t samples, frames, gap_frames;
    float summed_power;
    vf_snore_finding whole, remnant;
    int32_t joining;   /* they may yet become part of a silence */
    int32_t undecided; /* in one that may be a noise gate's */
    int32_t unheard;
} vf_snore_examined;

typedef struct {
    vf_snore_examined waiting[VF_SNORE_MOST_WAITING]; /* the last is being recorded */
    int32_t count;
    int32_t dead_run, apart; /* the last frames that were dead, and those between them and the last silence */
    int32_t joining_frames, joining_silent;
    int32_t silence_frames, silence_silent; /* of the undecided silence: all its frames, and the silent ones */
    uint8_t follows_brief_sound;
} vf_snore_night;

#endif
