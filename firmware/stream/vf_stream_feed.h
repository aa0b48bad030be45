/* Feeds a vf_stream with blocks and gaps, and keeps the time. It serves vf_ecg_flow.h. */
#ifndef VF_STREAM_FEED_H
#define VF_STREAM_FEED_H

#include <stddef.h>

#include "vf_stream.h"

typedef struct {
    uint64_t received, run_start; /* in samples of one lead. A run is a stretch without a gap */
    int32_t hz;
    int32_t last[2], next[2], leads_read; /* a block may end between the leads */
    uint8_t follows_gap;
} vf_stream_feed;

static inline void vf_stream_feed_start(vf_stream_feed *feed, int32_t hz)
{
    const vf_stream_feed started = {0, 0, hz, {0, 0}, {0, 0}, 0, 1};
    *feed = started;
}

static inline size_t vf_stream_feed_push(vf_stream_feed *feed, vf_stream *stream, const int32_t *values, size_t count)
{
    size_t read = 0;
    while (read < count && !stream->ready) {
        feed->next[feed->leads_read++] = values[read++];
        if (feed->leads_read < stream->layout.leads) continue;
        if (feed->follows_gap) { /* only now, since the run before may have left a window to take */
            vf_stream_restart(stream);
            feed->run_start = feed->received;
            feed->follows_gap = 0;
        }
        feed->last[0] = feed->next[0];
        feed->last[1] = feed->next[1];
        feed->leads_read = 0;
        feed->received++;
        vf_stream_push(stream, feed->last);
    }
    return read;
}

static inline int vf_stream_feed_gap(vf_stream_feed *feed, vf_stream *stream, uint32_t lost)
{
    if (stream->ready) return 0;
    if (!feed->follows_gap) vf_stream_finish(stream, feed->last);
    feed->follows_gap = 1;
    feed->leads_read = 0;
    feed->received += lost;
    return 1;
}

/* Releases the window that was taken, and gives its start in seconds. */
static inline double vf_stream_feed_release(const vf_stream_feed *feed, vf_stream *stream)
{
    const double into_run_s = (double)stream->number * stream->layout.samples / ADC_FILTERS_OUTPUT_HZ;
    vf_stream_release(stream);
    return (double)feed->run_start / feed->hz + into_run_s;
}

#endif
