/* Repeats what the finder needs of vitalflow.dsp: running.py and zero_phase.py. */
#include "vf_finder_parts.h"

#define WIDEST_RUNNING (3 * NEIGHBOURS)
#define SECTION 6       /* numbers: b0, b1, b2, 1, a1, a2 */
#define MOST_SECTIONS 3 /* a band-pass and a notch */
#define TWO_PI 6.2831853f
#define SERIES_TERMS 16 /* bring half a turn to a float's precision */

/* Shell's sort, which needs neither recursion nor room. */
static void sort(float *values, int32_t count)
{
    for (int32_t gap = count / 3 + 1;; gap = gap / 3 + 1) {
        for (int32_t next = gap; next < count; next++) {
            const float value = values[next];
            int32_t place = next;
            for (; place >= gap && values[place - gap] > value; place -= gap) values[place] = values[place - gap];
            values[place] = value;
        }
        if (gap == 1) return;
    }
}

float vf_finder_percentile(float *values, int32_t count, float percent)
{
    if (count < 1) return 0;
    sort(values, count);
    const float rank = (float)(count - 1) * percent / 100;
    const int32_t below = (int32_t)rank;
    const int32_t above = within(below + 1, 0, count - 1);
    return values[below] + (rank - (float)below) * (values[above] - values[below]);
}

float vf_finder_median(float *values, int32_t count) { return vf_finder_percentile(values, count, 50); }

float vf_finder_running_percentile(const float *values, int32_t count, int32_t centre, int32_t percent, int32_t size)
{
    float window[WIDEST_RUNNING];
    for (int32_t k = 0; k < size; k++) window[k] = values[reflected(centre - size / 2 + k, count)];
    sort(window, size);
    return window[size * percent / 100];
}

float vf_finder_running_median(const float *values, int32_t count, int32_t centre, int32_t size)
{
    return vf_finder_running_percentile(values, count, centre, 50, size);
}

float vf_finder_median_of(peak_measure *measure, trace signal, const peak_list *peaks)
{
    float values[MOST_PEAKS];
    for (int32_t k = 0; k < peaks->count; k++) values[k] = measure(signal, peaks->at[k]);
    return vf_finder_median(values, peaks->count);
}

float vf_finder_swing(trace signal, int32_t first, int32_t last)
{
    float lowest = at(signal, first), highest = lowest;
    for (int32_t i = first + 1; i <= last; i++) {
        lowest = smaller(lowest, at(signal, i));
        highest = larger(highest, at(signal, i));
    }
    return highest - lowest;
}

/* How far from the middle of three values their parabola turns, up to half a step. */
float vf_finder_vertex(float before, float top, float after)
{
    const float curvature = before - 2 * top + after;
    if (curvature == 0) return 0;
    return larger(-0.5f, smaller(0.5f * (before - after) / curvature, 0.5f));
}

/* By the exponential's series, since a library's sine may work in doubles, which small cores lack. */
phasor vf_finder_phasor(float turns)
{
    const float angle = TWO_PI * (turns - (float)nearest(turns));
    phasor sum = {1, 0};
    for (int32_t term = SERIES_TERMS; term > 0; term--) {
        const phasor factor = {0, angle / (float)term};
        sum = turned(sum, factor);
        sum.re += 1;
    }
    return sum;
}

static int has_bit(const uint8_t *bits, int32_t index) { return bits[index / 8] >> (index % 8) & 1; }
static void flip_bit(uint8_t *bits, int32_t index) { bits[index / 8] ^= (uint8_t)(1 << (index % 8)); }

/* Keeps an open top if no open one nearby is higher, and then closes all of those. */
static int settle_top(trace signal, int32_t top, int32_t distance, uint8_t *is_open)
{
    const int32_t first = within(top - distance + 1, 0, top);
    const int32_t last = within(top + distance - 1, top, signal.count - 1);
    for (int32_t i = first; i <= last; i++) {
        if (has_bit(is_open, i) && signal.values[i] > signal.values[top]) return 0;
    }
    for (int32_t i = first; i <= last; i++) {
        if (has_bit(is_open, i)) flip_bit(is_open, i);
    }
    return 1;
}

int32_t vf_finder_peaks_apart(trace signal, int32_t distance, int16_t *peaks, int32_t most)
{
    uint8_t is_open[VF_FINDER_ROOM / 8 + 1] = {0}, is_kept[VF_FINDER_ROOM / 8 + 1] = {0};
    for (int32_t i = 1; i < signal.count - 1; i++) {
        if (signal.values[i] > signal.values[i - 1] && signal.values[i] >= signal.values[i + 1]) flip_bit(is_open, i);
    }
    for (int any_is_open = 1; any_is_open;) {
        any_is_open = 0;
        for (int32_t i = 0; i < signal.count; i++) {
            if (!has_bit(is_open, i)) continue;
            if (settle_top(signal, i, distance, is_open)) flip_bit(is_kept, i);
            else any_is_open = 1;
        }
    }
    int32_t count = 0;
    for (int32_t i = 0; i < signal.count && count < most; i++) {
        if (has_bit(is_kept, i)) peaks[count++] = (int16_t)i;
    }
    return count;
}

void vf_finder_drop(peak_list *peaks, const uint8_t *is_dropped)
{
    int32_t kept = 0;
    for (int32_t k = 0; k < peaks->count; k++) {
        if (is_dropped[k]) continue;
        peaks->at[kept] = peaks->at[k];
        peaks->is_beat[kept++] = peaks->is_beat[k];
    }
    peaks->count = kept;
}

void vf_finder_beats_of(const peak_list *peaks, peak_list *beats)
{
    beats->count = 0;
    for (int32_t k = 0; k < peaks->count; k++) {
        if (!peaks->is_beat[k]) continue;
        beats->at[beats->count] = peaks->at[k];
        beats->is_beat[beats->count++] = 1;
    }
}

/* One way through the sections. They pass no offset, so to take the first value off is to start from rest. */
typedef struct {
    const float *sections;
    int32_t count;
    float first, delayed[MOST_SECTIONS][2];
} filter_pass;

static float filtered(filter_pass *pass, float value)
{
    value -= pass->first;
    for (int32_t k = 0; k < pass->count; k++) {
        const float *section = pass->sections + SECTION * k;
        const float out = section[0] * value + pass->delayed[k][0];
        pass->delayed[k][0] = section[1] * value - section[4] * out + pass->delayed[k][1];
        pass->delayed[k][1] = section[2] * value - section[5] * out;
        value = out;
    }
    return value;
}

static float beyond(trace signal, int32_t end, int32_t inside, int32_t mirrored)
{
    return mirrored ? at(signal, inside) : 2 * at(signal, end) - at(signal, inside);
}

void vf_finder_filter(const float *sections, int32_t section_count, trace in, trace out, int32_t mirrored)
{
    const int32_t margin = mirrored ? within(mirrored, 1, FS) : 3 * (2 * section_count + 1);
    const int32_t last = in.count - 1;
    float tail[FS];
    for (int32_t i = 0; i < margin; i++) tail[i] = beyond(in, last, last - 1 - i, mirrored);

    filter_pass forwards = {sections, section_count, beyond(in, 0, margin, mirrored), {{0}}};
    for (int32_t i = margin; i > 0; i--) filtered(&forwards, beyond(in, 0, i, mirrored));
    for (int32_t i = 0; i <= last; i++) out.values[i] = filtered(&forwards, in.values[i]);
    for (int32_t i = 0; i < margin; i++) tail[i] = filtered(&forwards, tail[i]);

    filter_pass back = {sections, section_count, tail[margin - 1], {{0}}};
    for (int32_t i = margin - 1; i >= 0; i--) filtered(&back, tail[i]);
    for (int32_t i = last; i >= 0; i--) out.values[i] = filtered(&back, out.values[i]);
}
