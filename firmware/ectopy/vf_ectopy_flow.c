/* Follows vitalflow.beats: _stretches.py, _labelling.py and _fluttering.py. */
#include "vf_ectopy_flow.h"

#include "vf_finder_parts.h"

#define P(name) FINDER_PARAMS_##name
#define CONTEXT (ECTOPY_PARAMS_WIDE / 2 + 1) /* beats on either side of one, which bear most on its label */

/* Writes all of the ECG that the finder knows, scaled to the QRS of the work's beats. */
static void write_samples(const vf_finder *finder, vf_ectopy_work *work, int32_t beat_count)
{
    const vf_finder_range known = vf_finder_known(finder);
    const int32_t reach = nearest(P(STRETCHES_QRS_REACH_S) * SLOW_HZ);
    float levels[VF_ECTOPY_MAX_BEATS], sizes[VF_ECTOPY_MAX_BEATS], values[SLOW_HZ];
    const trace qrs = {values, 2 * reach + 1};
    for (int32_t k = 0; k < beat_count; k++) {
        for (int32_t i = 0; i < qrs.count; i++) values[i] = vf_finder_slow(finder, known.start + work->beats[k] - reach + i);
        levels[k] = values[0];
        sizes[k] = vf_finder_swing(qrs, 0, qrs.count - 1);
    }
    const float level = vf_finder_median(levels, beat_count), size = vf_finder_median(sizes, beat_count);
    const float gain = size > 0 ? P(STRETCHES_QRS_STEPS) / size : 1;
    for (int32_t i = known.start; i < known.stop; i++) {
        const float scaled = (vf_finder_slow(finder, i) - level) * gain;
        const float clipped = larger(-P(STRETCHES_LARGEST_SAMPLE), smaller(scaled, P(STRETCHES_LARGEST_SAMPLE)));
        work->samples[i - known.start] = (int16_t)nearest(clipped);
    }
}

/* Labels the `seen` beats together, and keeps the labels from `first` on. */
static void label_together(vf_finder *finder, vf_ectopy_work *work, vf_finder_range seen, int32_t first)
{
    const vf_finder_range known = vf_finder_known(finder);
    const vf_ectopy_stretch stretch = {work->samples, known.stop - known.start, work->beats, work->follows, seen.stop - seen.start};
    for (int32_t k = seen.start; k < seen.stop; k++) {
        const int32_t sample = nearest(finder->beats[k].time_s * SLOW_HZ);
        work->beats[k - seen.start] = within(sample, known.start, known.stop - 1) - known.start;
        work->follows[k - seen.start] = finder->beats[k].follows;
    }
    write_samples(finder, work, stretch.beat_count);
    vf_ectopy_label(&work->state, &stretch, work->answers);
    for (int32_t k = first; k < seen.stop; k++) {
        const vf_ectopy_beat *said = &work->answers[k - seen.start];
        vf_finder_beat *beat = &finder->beats[k];
        const float from_edge_s = smaller(beat->time_s, (float)finder->filled / FS - beat->time_s);
        beat->label = from_edge_s < P(LABELLING_CUT_SHORT_S) && said->label != 'N' ? 'Q' : said->label;
        beat->is_paced = said->is_paced;
        beat->in_fibrillation = said->in_fibrillation;
    }
}

/* One call does, unless the heart races. */
static void label_new_beats(vf_finder *finder, vf_ectopy_work *work)
{
    for (int32_t first = finder->first_new; first < finder->beat_count;) {
        const int32_t stop = within(first + VF_ECTOPY_MAX_BEATS - CONTEXT, 0, finder->beat_count);
        const vf_finder_range seen = {within(stop - VF_ECTOPY_MAX_BEATS, 0, first), stop};
        label_together(finder, work, seen, first);
        first = stop == finder->beat_count ? stop : stop - CONTEXT;
    }
}

static void settle(vf_ectopy_flow *flow)
{
    vf_finder_search(&flow->finder, &flow->work.finding);
    label_new_beats(&flow->finder, &flow->work.labelling);
    vf_flutter_update(&flow->flutter, &flow->finder, &flow->work.fluttering);
    flow->taken = flow->finder.first_new;
}

/* When the span moves on it only drops beats, so none then seems to wait. */
static int has_answer(const vf_ectopy_flow *flow) { return flow->taken < flow->finder.settled_count; }

static void start_run(vf_ectopy_flow *flow, int32_t hz, int32_t mains_hz)
{
    vf_finder_start(&flow->finder, hz, mains_hz);
    flow->flutter.first = flow->flutter.count = 0;
    flow->run_start = flow->received;
    flow->taken = 0;
    flow->follows_gap = 0;
}

int vf_ectopy_flow_start(vf_ectopy_flow *flow, const vf_ectopy_settings *settings)
{
    const float mains_hz = (float)settings->mains_hz;
    if (settings->hz < P(LOWEST_HZ) || settings->hz > P(HIGHEST_HZ)) return 0;
    if (settings->mains_hz && mains_hz != finder_params_mains_hz[0] && mains_hz != finder_params_mains_hz[1]) return 0;
    flow->received = 0;
    start_run(flow, settings->hz, settings->mains_hz);
    return 1;
}

size_t vf_ectopy_flow_push(vf_ectopy_flow *flow, const vf_ectopy_sample *samples, size_t count)
{
    if (has_answer(flow) || !count) return 0;
    if (flow->follows_gap) start_run(flow, flow->finder.input.hz, flow->finder.mains_hz);
    for (size_t read = 0; read < count;) {
        flow->received++;
        if (!vf_finder_push(&flow->finder, samples[read++])) continue;
        settle(flow);
        return read;
    }
    return count;
}

int vf_ectopy_flow_gap(vf_ectopy_flow *flow, uint32_t lost)
{
    if (has_answer(flow)) return 0;
    if (!flow->follows_gap) {
        vf_finder_finish(&flow->finder);
        settle(flow);
    }
    flow->follows_gap = 1;
    flow->received += lost;
    return 1;
}

double vf_ectopy_flow_time_s(const vf_ectopy_flow *flow, float in_span_s)
{
    return (double)flow->run_start / flow->finder.input.hz + flow->finder.start_s + (double)in_span_s;
}

double vf_ectopy_flow_settled_s(const vf_ectopy_flow *flow)
{
    if (flow->follows_gap) return (double)flow->received / flow->finder.input.hz;
    return vf_ectopy_flow_time_s(flow, larger(flow->finder.settled_s - P(SAME_BEAT_S), 0));
}

/* Flutter has no normal beats, so it counts only near where those stay away. */
static int is_in_flutter(const vf_ectopy_flow *flow, float time_s)
{
    const vf_finder *finder = &flow->finder;
    float normal_s = (float)vf_finder_known(finder).start / SLOW_HZ;
    if (vf_flutter_at(&flow->flutter, finder, time_s) != P(FLUTTER_SURE)) return 0;
    for (int32_t k = 0; k <= finder->beat_count && normal_s - P(FLUTTERING_MARGIN_S) <= time_s; k++) {
        const int is_end = k == finder->beat_count;
        if (!is_end && finder->beats[k].label != 'N' && !finder->beats[k].is_paced) continue;
        const float next_s = is_end ? (float)finder->filled / FS : finder->beats[k].time_s;
        if (next_s - normal_s >= P(FLUTTERING_LEAST_WAIT_S) && time_s < next_s + P(FLUTTERING_MARGIN_S)) return 1;
        normal_s = next_s;
    }
    return 0;
}

/* Whether fast, even waves surround one, as in a tachycardia of one shape. Other waves of flutter have no rate. */
static int has_a_rate(const vf_finder *finder, int32_t wave)
{
    float intervals_s[2 * CONTEXT], all_s = 0, even_s = 0;
    int32_t count = 0;
    for (int32_t k = within(wave - CONTEXT, 1, finder->beat_count); k < wave + CONTEXT && k < finder->beat_count; k++) {
        const float interval_s = finder->beats[k].time_s - finder->beats[k - 1].time_s;
        all_s += interval_s;
        if (finder->beats[k].follows && interval_s <= P(FLUTTERING_LONGEST_WAVE_S)) intervals_s[count++] = interval_s;
    }
    const float usual_s = vf_finder_median(intervals_s, count);
    for (int32_t k = 0; k < count; k++) {
        if (absolute(intervals_s[k] - usual_s) <= P(FLUTTERING_MOST_UNEVEN) * usual_s) even_s += intervals_s[k];
    }
    return count && even_s >= P(FLUTTERING_LEAST_COVERED) * all_s;
}

static void note_what_came_before(const vf_finder *finder, int32_t beat, vf_ectopy_answer *answer)
{
    const float from_s = beat ? finder->beats[beat - 1].time_s : -P(PAST_S), until_s = finder->beats[beat].time_s;
    int32_t spikes = 0;
    answer->after = 0;
    for (const vf_finder_silence *each = finder->silences; each != finder->silences + finder->silence_count; each++) {
        if (smaller(each->end_s, until_s) - larger(each->start_s, from_s) < P(SAME_BEAT_S)) continue;
        answer->after |= each->is_lead_off ? VF_ECTOPY_AFTER_LEAD_OFF : VF_ECTOPY_AFTER_STILLNESS;
    }
    for (int32_t second = rounded_down(from_s); second < rounded_down(until_s); second++) {
        spikes += finder->seconds[P(PAST_S) + second].lone_spikes;
    }
    answer->lone_spikes = (uint8_t)within(spikes, 0, UINT8_MAX);
}

int vf_ectopy_flow_take(vf_ectopy_flow *flow, vf_ectopy_answer *answer)
{
    if (!has_answer(flow)) return 0;
    const int32_t number = flow->taken++;
    const vf_finder_beat *beat = &flow->finder.beats[number];
    answer->in_flutter = (uint8_t)is_in_flutter(flow, beat->time_s);
    const int touches_flutter = answer->in_flutter || (number && is_in_flutter(flow, beat[-1].time_s));
    answer->time_s = vf_ectopy_flow_time_s(flow, beat->time_s);
    answer->slip_s = beat->slip_s;
    answer->label = answer->in_flutter ? 'Q' : beat->label;
    answer->follows = beat->follows && (!touches_flutter || has_a_rate(&flow->finder, number));
    answer->is_paced = beat->is_paced;
    answer->in_fibrillation = beat->in_fibrillation;
    note_what_came_before(&flow->finder, number, answer);
    return 1;
}

float vf_ectopy_flow_wave(const vf_ectopy_flow *flow, int32_t offset)
{
    const vf_finder *finder = &flow->finder;
    if (flow->taken <= finder->first_new || flow->taken > finder->settled_count) return 0;
    const int32_t peak = SAMPLES(finder->beats[flow->taken - 1].time_s);
    return finder->ecg[within(peak + within(offset, -FS, FS), 0, finder->filled - 1)];
}
