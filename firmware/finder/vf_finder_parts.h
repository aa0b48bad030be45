/* What the finder's files share. */
#ifndef VF_FINDER_PARTS_H
#define VF_FINDER_PARTS_H

#include "vf_finder.h"

float sqrtf(float); /* math.h is absent from freestanding builds */
float logf(float);

#define FS FINDER_PARAMS_FS
#define SLOW_HZ FINDER_PARAMS_SLOW_HZ
#define SAMPLES(seconds) nearest((float)(seconds) * FS)
#define LENGTH(array) ((int32_t)(sizeof(array) / sizeof((array)[0])))
#define NEIGHBOURS FINDER_PARAMS_QUALITY_NEIGHBOURS
#define MOST_PEAKS ((FINDER_PARAMS_SPAN_S + 1) * FINDER_PARAMS_MOST_BEATS_PER_S)
#define MOST_SPIKES (2 * MOST_PEAKS) /* one for each chamber */
#define MOST_TONES (2 * FINDER_PARAMS_HUM_HARMONICS)
#define TINY FINDER_PARAMS_SHAPES_TINY

/* A signal at FS, without gaps. */
typedef struct {
    float *values;
    int32_t count;
} trace;

/* Sample numbers of a trace, ascending. Only a judged peak has `is_beat`. */
typedef struct {
    int16_t at[MOST_PEAKS];
    uint8_t is_beat[MOST_PEAKS];
    int32_t count;
} peak_list;

typedef struct {
    int16_t at[MOST_SPIKES];
    int32_t count;
} spike_list;

typedef struct {
    float hz[MOST_TONES];
    int32_t count;
} tone_list;

/* One stretch of the span, and what it is found to hold. */
typedef struct {
    const vf_finder *finder;
    int32_t start;      /* within the span */
    trace raw, ecg;     /* as recorded, and conditioned */
    trace spare;        /* as long as those */
    int32_t known_beat; /* the last that was settled, as a sample number that may lie outside */
    tone_list tones;
    peak_list peaks;
    spike_list spikes;
    vf_finder_votes votes; /* of these peaks alone */
    uint8_t is_no_ecg;
} search;

typedef struct { float re, im; } phasor;
typedef float peak_measure(trace signal, int32_t peak);

static inline float absolute(float value) { return value < 0 ? -value : value; }
static inline float larger(float one, float other) { return one > other ? one : other; }
static inline float smaller(float one, float other) { return one < other ? one : other; }
static inline int32_t nearest(float value) { return (int32_t)(value < 0 ? value - 0.5f : value + 0.5f); }
static inline int32_t rounded_down(float value) { return (int32_t)value - ((float)(int32_t)value > value); }

static inline int32_t within(int32_t value, int32_t least, int32_t most)
{
    return value > most ? most : value < least ? least : value;
}

/* Folds an index back at both ends, as often as it takes. */
static inline int32_t reflected(int32_t index, int32_t count)
{
    if (count <= 1) return 0;
    while (index < 0 || index >= count) index = index < 0 ? -index : 2 * (count - 1) - index;
    return index;
}

/* The ends are repeated. */
static inline float at(trace signal, int32_t index) { return signal.values[within(index, 0, signal.count - 1)]; }

static inline phasor turned(phasor one, phasor by)
{
    const phasor product = {one.re * by.re - one.im * by.im, one.re * by.im + one.im * by.re};
    return product;
}

/* vf_finder_numbers.c. The first two sort their values, and give 0 if there are none. */
float vf_finder_percentile(float *values, int32_t count, float percent);
float vf_finder_median(float *values, int32_t count);
float vf_finder_running_percentile(const float *values, int32_t count, int32_t centre, int32_t percent, int32_t size);
float vf_finder_running_median(const float *values, int32_t count, int32_t centre, int32_t size);
float vf_finder_median_of(peak_measure *measure, trace signal, const peak_list *peaks);
float vf_finder_swing(trace signal, int32_t first, int32_t last);
float vf_finder_vertex(float before, float top, float after);
phasor vf_finder_phasor(float turns);
int32_t vf_finder_peaks_apart(trace signal, int32_t distance, int16_t *peaks, int32_t most);
void vf_finder_drop(peak_list *peaks, const uint8_t *is_dropped);
void vf_finder_beats_of(const peak_list *peaks, peak_list *beats);
/* Both ways, through sections that pass no offset. `out` may be `in`. Without `mirrored`, the ends go on as slopes. */
void vf_finder_filter(const float *sections, int32_t section_count, trace in, trace out, int32_t mirrored);

/* vf_finder_input.c */
void vf_finder_mend_wild(const search *found, trace signal);
void vf_finder_keep_seconds(vf_finder *finder);

/* vf_finder_hum.c */
float vf_finder_tone_power(trace signal, float hz);
void vf_finder_find_tones(search *found);
void vf_finder_without_hum(const search *found, trace out);

/* vf_finder_proposals.c, _peaks.c and _quality.c. All use up the spare trace. */
void vf_finder_propose(search *found, const peak_list *bursts, uint8_t *is_proposed);
void vf_finder_find_peaks(search *found); /* leaves the square of the energy there, which the next needs */
void vf_finder_judge(search *found);
void vf_finder_likeness(trace wave, const peak_list *peaks, float *likeness);
float vf_finder_slip_s(trace ecg, float earlier_s, float later_s);

/* vf_finder_shapes.c. `hz` is the converter's rate. */
peak_measure vf_finder_size, vf_finder_steepness, vf_finder_return_share, vf_finder_aftermath;
float vf_finder_spectrum(const float *values, int32_t count, float hz);
float vf_finder_narrowness(trace raw, int32_t peak, int32_t hz);
float vf_finder_depth(trace raw, int32_t peak, int32_t hz);
float vf_finder_usual_aftermath(trace signal, const peak_list *peaks);

/* vf_finder_lookalikes.c */
int vf_finder_is_square_wave(trace raw, const peak_list *peaks);
int vf_finder_is_sound(trace raw, const peak_list *peaks, int32_t hz);
void vf_finder_doubt_lookalikes(search *found);

/* vf_finder_spikes.c */
int vf_finder_may_have_spikes(trace raw, const peak_list *peaks, int32_t hz, float *usual_bend);
void vf_finder_find_spikes(trace raw, trace spare, float usual_bend, int32_t hz, spike_list *spikes);
int vf_finder_are_impulses(trace raw, const peak_list *peaks);
int32_t vf_finder_mark_atrial(trace raw, const peak_list *peaks, int32_t hz, uint8_t *is_atrial);
void vf_finder_bridge(trace raw, const spike_list *spikes, int32_t hz);
void vf_finder_drop_remnants(search *found, float spike_size);

/* vf_finder_search.c and _silences.c */
void vf_finder_begin_search(search *found, vf_finder *finder, vf_finder_work *work, vf_finder_range range);
void vf_finder_search_stretch(search *found);
void vf_finder_find_silences(vf_finder *finder, vf_finder_work *work, search *whole, float from_s);

#endif
