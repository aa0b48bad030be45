/* Takes an ECG sample by sample at its converter's rate, and gives windows at 100 Hz without aliasing or mains hum.
 * It repeats vitalflow.dsp.decimation.
 *
 * One caller pushes, which may be an interrupt or another thread, and one takes and releases. There are two windows,
 * so one fills while the other is classified. */
#ifndef VF_STREAM_H
#define VF_STREAM_H

#include "adc_filters.h"

/* A lead's highest value so far in a window, and how many samples were on it and just below it. */
typedef struct { int32_t value, on, beside; } vf_rail;

typedef struct {
    int32_t history[ADC_FILTERS_LONGEST], offset;
    vf_rail rails[2]; /* of the signal and of its negative */
} vf_stream_lead;

/* Set by vf_ecg_stream_start or vf_rhythm_stream_start. */
typedef struct {
    vf_adc_filter filter;
    int32_t leads, samples;      /* in a window */
    int32_t rail_band, rail_run; /* as in the triage's own check for clipping; 0 for none */
    vf_stream_lead *lead;
    int16_t *windows;
} vf_stream_layout;

typedef struct {
    vf_stream_layout layout;
    int32_t phase, wait, oldest, filled, pushed;
    uint32_t completed;
    uint8_t started, filling;
    volatile uint8_t ready;
    /* Of the window that was taken: */
    uint8_t clipped; /* the filter rounds a clipped peak off, so this is judged before it */
    uint32_t number; /* from 0. A window is lost, and its number skipped, if the one before is not released in time */
} vf_stream;

/* Orders the writes to a window against the flag that hands it over. */
#if defined(__GNUC__) && !defined(__AVR__)
#define VF_STREAM_FENCE() __atomic_thread_fence(__ATOMIC_SEQ_CST)
#elif defined(__GNUC__)
#define VF_STREAM_FENCE() __asm__ volatile("" ::: "memory")
#elif defined(__STDC_VERSION__) && __STDC_VERSION__ >= 201112L && !defined(__STDC_NO_ATOMICS__)
#include <stdatomic.h>
#define VF_STREAM_FENCE() atomic_thread_fence(memory_order_seq_cst)
#elif !defined(VF_STREAM_FENCE)
#error "define VF_STREAM_FENCE() as this compiler's memory barrier"
#endif

/* Forgets every sample, as after a gap. Call it while nothing pushes. */
static inline void vf_stream_restart(vf_stream *stream)
{
    stream->phase = stream->oldest = stream->filled = stream->pushed = 0;
    stream->wait = stream->layout.filter.length / 2 + 1;
    stream->completed = stream->number = 0;
    stream->started = stream->filling = stream->clipped = 0;
    stream->ready = 0;
}

static inline int32_t vf_stream_filtered(const vf_stream *stream, const int32_t *history)
{
    const vf_adc_filter *filter = &stream->layout.filter;
    const int16_t *tap = filter->taps + stream->phase * filter->length;
    const int32_t *oldest = history + stream->oldest, *end = history + filter->length;
    int64_t sum = INT32_C(1) << (ADC_FILTERS_TAP_BITS - 1);
    for (const int32_t *value = oldest; value != end;) sum += (int64_t)*value++ * *tap++;
    for (const int32_t *value = history; value != oldest;) sum += (int64_t)*value++ * *tap++;
    return (int32_t)(sum >> ADC_FILTERS_TAP_BITS);
}

static inline void vf_stream_watch_rails(const vf_stream *stream, vf_rail rails[2], int32_t microvolts)
{
    const int32_t band = stream->pushed ? (rails[0].value + rails[1].value) / stream->layout.rail_band : 0;
    for (vf_rail *rail = rails; rail != rails + 2; rail++, microvolts = -microvolts) {
        if (stream->pushed == 0 || microvolts > rail->value) {
            const int is_near = stream->pushed && microvolts - rail->value <= band;
            rail->beside = is_near ? rail->beside + rail->on : 0;
            rail->value = microvolts, rail->on = 1;
        } else if (microvolts == rail->value) {
            rail->on++;
        } else if (rail->value - microvolts <= band) {
            rail->beside++;
        }
    }
}

static inline uint8_t vf_stream_was_clipped(const vf_stream *stream)
{
    for (int32_t number = 0; stream->layout.rail_band && number < 2 * stream->layout.leads; number++) {
        const vf_rail *rail = &stream->layout.lead[number / 2].rails[number % 2];
        if (rail->on * 1000 >= stream->layout.rail_run * stream->pushed && rail->on > 2 * rail->beside) return 1;
    }
    return 0;
}

static inline void vf_stream_hand_over(vf_stream *stream)
{
    if (!stream->ready) {
        VF_STREAM_FENCE();
        stream->number = stream->completed;
        stream->clipped = vf_stream_was_clipped(stream);
        stream->filling ^= 1;
        VF_STREAM_FENCE();
        stream->ready = 1;
    }
    stream->completed++;
    stream->filled = stream->pushed = 0;
}

/* A window's first value is taken from all of it, so that an electrode's offset need not fit in 16 bits. */
static inline void vf_stream_write(vf_stream *stream)
{
    const vf_stream_layout *layout = &stream->layout;
    int16_t *frame = layout->windows + (stream->filling * layout->samples + stream->filled) * layout->leads;
    for (vf_stream_lead *lead = layout->lead; lead != layout->lead + layout->leads; lead++) {
        int32_t value = vf_stream_filtered(stream, lead->history);
        if (stream->filled == 0) lead->offset = value;
        value -= lead->offset;
        *frame++ = (int16_t)(value > INT16_MAX ? INT16_MAX : value < -INT16_MAX ? -INT16_MAX : value);
    }
    if (++stream->filled == layout->samples) vf_stream_hand_over(stream);
}

static inline void vf_stream_advance(vf_stream *stream, const int32_t *microvolts)
{
    const vf_adc_filter *filter = &stream->layout.filter;
    for (int32_t lead = 0; lead < stream->layout.leads; lead++) {
        int32_t *history = stream->layout.lead[lead].history;
        history[stream->oldest] = microvolts[lead];
        for (int32_t i = 0; !stream->started && i < filter->length; i++) history[i] = microvolts[lead];
    }
    stream->started = 1;
    if (++stream->oldest == filter->length) stream->oldest = 0;
    if (--stream->wait) return;
    vf_stream_write(stream);
    stream->phase += filter->stride;
    stream->wait = stream->phase / filter->phases;
    stream->phase %= filter->phases;
}

/* One value for each lead, in microvolts, of up to 28 bits. A window is ready 0.2 s after its last sample. */
static inline void vf_stream_push(vf_stream *stream, const int32_t *microvolts)
{
    if (!stream->layout.filter.length) return;
    for (int32_t lead = 0; stream->layout.rail_band && lead < stream->layout.leads; lead++) {
        vf_stream_watch_rails(stream, stream->layout.lead[lead].rails, microvolts[lead]);
    }
    stream->pushed++;
    vf_stream_advance(stream, microvolts);
}

/* When a recording ends, the pusher calls this with its last values to bring out the last 0.2 s. */
static inline void vf_stream_finish(vf_stream *stream, const int32_t *microvolts)
{
    for (int32_t i = 0; i < stream->layout.filter.length / 2; i++) vf_stream_advance(stream, microvolts);
}

/* The window that is ready, or null. It stays as it is until it is released. */
static inline const int16_t *vf_stream_take(const vf_stream *stream)
{
    if (!stream->ready) return 0;
    VF_STREAM_FENCE();
    return stream->layout.windows + (stream->filling ^ 1) * stream->layout.samples * stream->layout.leads;
}

static inline void vf_stream_release(vf_stream *stream)
{
    VF_STREAM_FENCE();
    stream->ready = 0;
}

#endif
