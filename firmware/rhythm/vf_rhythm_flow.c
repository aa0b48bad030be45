/* Follows `channel_rhythm` of vitalflow.studies.rhythm.analyse, and `_overruled` of _findings.py. */
#include "vf_rhythm_flow_parts.h"

float expf(float); /* math.h is absent from freestanding builds */

#define SINUS RHYTHM_PARAMS_SINUS
#define AF RHYTHM_PARAMS_AF
#define OTHER RHYTHM_PARAMS_OTHER
#define NOISY RHYTHM_PARAMS_NOISY
#define NO_PROBABILITY (-1)

int vf_rhythm_flow_start(vf_rhythm_flow *flow, const vf_rhythm_settings *settings)
{
    const vf_ectopy_settings of_beats = {settings->hz, 0};
    flow->next_s = 0;
    return vf_ectopy_flow_start(&flow->beats, &of_beats);
}

/* The samples of the window that waits, or 0 if none does. */
static int32_t waiting_samples(const vf_rhythm_flow *flow)
{
    const vf_finder *finder = &flow->beats.finder;
    const int32_t settled = nearest(finder->settled_s * SLOW_HZ) - (flow->next_s - finder->start_s) * SLOW_HZ;
    if (settled >= WINDOW) return WINDOW;
    return finder->has_ended && settled >= RHYTHM_PARAMS_MIN_SAMPLES ? settled : 0;
}

/* The findings read the finder's own list of beats, which also has those around a window. */
static void pass_over_beats(vf_ectopy_flow *beats) { beats->taken = beats->finder.settled_count; }

size_t vf_rhythm_flow_push(vf_rhythm_flow *flow, const vf_rhythm_sample *samples, size_t count)
{
    size_t read = 0;
    while (read < count && !waiting_samples(flow)) {
        if (flow->beats.follows_gap) flow->next_s = 0;
        read += vf_ectopy_flow_push(&flow->beats, samples + read, count - read);
        pass_over_beats(&flow->beats);
    }
    return read;
}

int vf_rhythm_flow_gap(vf_rhythm_flow *flow, uint32_t lost)
{
    if (waiting_samples(flow)) return 0;
    vf_ectopy_flow_gap(&flow->beats, lost);
    pass_over_beats(&flow->beats);
    return 1;
}

static float af_probability(const int32_t *logits)
{
    float highest = (float)logits[0], sum = 0;
    for (int32_t k = 1; k < RHYTHM_PARAMS_RHYTHMS; k++) highest = larger(highest, (float)logits[k]);
    for (int32_t k = 0; k < RHYTHM_PARAMS_RHYTHMS; k++) sum += expf(RHYTHM_PARAMS_LOGIT_SCALE * ((float)logits[k] - highest));
    return expf(RHYTHM_PARAMS_LOGIT_SCALE * ((float)logits[AF] - highest)) / sum;
}

static float heart_rate_bpm(const vf_finder *finder, period window)
{
    float sum_s = 0, intervals = 0;
    for (int32_t k = 1; k < finder->beat_count; k++) {
        const vf_finder_beat *beat = &finder->beats[k];
        if (!beat->follows || beat[-1].time_s < window.start_s || beat->time_s >= window.end_s) continue;
        sum_s += beat->time_s - beat[-1].time_s;
        intervals++;
    }
    return sum_s > 0 ? 60 * intervals / sum_s : 0;
}

static int has_lone_spikes(const vf_finder *finder, period window)
{
    float spikes = 0, beats = 0;
    for (float time_s = window.start_s; time_s < window.end_s; time_s++) spikes += second_at(finder, time_s)->lone_spikes;
    for (int32_t k = 0; k < finder->beat_count; k++) {
        if (finder->beats[k].time_s >= window.start_s && finder->beats[k].time_s < window.end_s) beats++;
    }
    return spikes >= larger(FINDER_PARAMS_FOUND_FEWEST_SPIKES, P(DOUBTS_LEAST_SPIKE_SHARE) * beats);
}

static void send_as(vf_rhythm_answer *answer, uint8_t rhythm)
{
    answer->rhythm = rhythm;
    answer->send = 1;
}

static void send_without_figures(vf_rhythm_answer *answer, uint8_t rhythm)
{
    send_as(answer, rhythm);
    answer->af_probability = NO_PROBABILITY;
    answer->heart_rate_bpm = 0;
}

/* Takes the network's answer, unless the beats refute it. */
static void read_network(const vf_finder *finder, period window, vf_rhythm_answer *answer)
{
    send_without_figures(answer, NOISY);
    answer->has_lone_spikes = 0;
    if (vf_rhythm_flow_is_no_ecg(finder, window)) return;
    answer->has_lone_spikes = (uint8_t)has_lone_spikes(finder, window);
    if (answer->has_lone_spikes) { /* the network took them for beats */
        answer->rhythm = OTHER;
    } else if (answer->network.rhythm != NOISY) {
        answer->rhythm = answer->network.rhythm;
        answer->send = answer->network.send;
        answer->af_probability = af_probability(answer->network.logits);
    }
    if (answer->rhythm != NOISY) answer->heart_rate_bpm = heart_rate_bpm(finder, window);
}

static int is_listed(period silence, const pause_list *pauses)
{
    for (int32_t k = 0; k < pauses->count; k++) {
        if (2 * overlap_s(silence, pauses->each[k]) > length_s(silence)) return 1;
    }
    return 0;
}

static void mark_by_silences(const vf_ectopy_flow *beats, period window, const pause_list *pauses, vf_rhythm_answer *answer)
{
    const vf_finder *finder = &beats->finder;
    for (uint8_t is_lead_off = 0; is_lead_off <= 1; is_lead_off++) { /* so that a lead that is off comes last */
        for (int32_t k = 0; k < finder->silence_count; k++) {
            const period silence = period_of(&finder->silences[k]);
            if (finder->silences[k].is_lead_off != is_lead_off || vf_rhythm_flow_is_mostly_flutter(beats, silence)) continue;
            if (overlap_s(silence, window) < P(ANALYSE_TELLING_SILENCE_S)) continue;
            if (answer->rhythm == NOISY ? length_s(silence) < P(ANALYSE_SURE_SILENCE_S) : is_listed(silence, pauses)) continue;
            send_without_figures(answer, is_lead_off ? NOISY : OTHER);
        }
    }
}

/* A stillness that goes on from the window's last beat may yet end as a pause, which would touch the window. */
static int may_end_in_a_pause(const vf_finder *finder, period window)
{
    if (finder->has_ended || !finder->beat_count || !finder->silence_count) return 0;
    const float last_beat_s = finder->beats[finder->beat_count - 1].time_s;
    const vf_finder_silence *last = &finder->silences[finder->silence_count - 1];
    return last_beat_s < window.end_s && last->end_s > window.end_s && !last->is_lead_off;
}

static void mark_by_pauses(period window, const pause_list *pauses, vf_rhythm_answer *answer)
{
    for (int32_t k = 0; k < pauses->count; k++) {
        const int is_long = length_s(pauses->each[k]) >= P(WAITS_LONG_PAUSE_S);
        answer->findings |= P(PAUSE);
        if (is_long && overlap_s(pauses->each[k], window) >= P(ANALYSE_TELLING_SILENCE_S)) answer->heart_rate_bpm = 0;
    }
}

static void overrule(vf_ectopy_flow *beats, period window, vf_rhythm_answer *answer)
{
    const beat_findings found = vf_rhythm_flow_beat_findings(beats, window);
    const int is_mimicked = answer->rhythm == AF && vf_rhythm_flow_only_mimics_af(beats, window, answer->af_probability);
    answer->findings |= found.findings;
    const int has_a_sign = answer->findings || may_end_in_a_pause(&beats->finder, window);
    if (is_mimicked || (found.has_unsure_flutter && answer->rhythm != NOISY)) send_as(answer, OTHER);
    if ((answer->findings & P(VENTRICULAR_RUN)) || (has_a_sign && answer->rhythm == SINUS)) send_as(answer, OTHER);
    if (answer->findings & P(VENTRICULAR_FLUTTER)) send_without_figures(answer, OTHER);
    if (answer->findings || found.has_unclear_run) answer->send = 1;
}

int vf_rhythm_flow_take(vf_rhythm_flow *flow, vf_rhythm_answer *answer)
{
    const vf_finder *finder = &flow->beats.finder;
    const int32_t count = waiting_samples(flow), start_s = flow->next_s - finder->start_s;
    if (!count) return 0;
    const period window = {(float)start_s, (float)start_s + (float)count / SLOW_HZ};
    pause_list pauses;
    vf_finder_scaled(finder, start_s * SLOW_HZ, count, P(FRONTEND_LARGEST_SAMPLE), flow->window);
    answer->network = vf_rhythm_classify(&flow->state, flow->window, count);
    answer->start_s = vf_ectopy_flow_time_s(&flow->beats, window.start_s);
    answer->duration_s = (float)count / SLOW_HZ;
    answer->findings = 0;
    read_network(finder, window, answer);
    vf_rhythm_flow_find_pauses(&flow->beats, window, &pauses);
    mark_by_silences(&flow->beats, window, &pauses, answer);
    mark_by_pauses(window, &pauses, answer);
    overrule(&flow->beats, window, answer);
    flow->next_s += WINDOW / SLOW_HZ;
    return 1;
}
