/* Cuts the stream into windows that overlap by half, fades from each into the next, and gives the sound in pieces. */
#include "vf_separation_parts.h"

enum {
    FRAME = 2 * HOP, /* in the output's samples */
    HALF = FRAMES / 2,
    PIECE = SEPARATION_PARAMS_PIECE_SAMPLES,
    LOUDEST_HEART = 1 << (LOUDEST_BITS + HEART_BITS)
};

static void begin_run(vf_separation_flow *flow, int32_t hz)
{
    vf_separation_resampler_start(&flow->resampler, hz);
    flow->run_start = flow->received;
    flow->history.count = flow->given = flow->due = 0;
    flow->window.has_overlap = flow->is_separated = flow->has_ended = 0;
    flow->rhythm.remembered = 0;
    flow->rhythm.last_given[0] = flow->rhythm.last_given[1] = INT32_MIN;
}

int vf_separation_flow_start(vf_separation_flow *flow, const vf_separation_settings *settings)
{
    if (settings->hz < SEPARATION_PARAMS_LOWEST_HZ || settings->hz > SEPARATION_PARAMS_HIGHEST_HZ) return 0;
    flow->received = 0;
    begin_run(flow, settings->hz);
    return 1;
}

static int answer_waits(const vf_separation_flow *flow) { return flow->given < flow->due; }

/* Makes the last frames the window in hand, of which the sound up to `due` is to be given. */
static void close_window(vf_separation_flow *flow, int64_t due)
{
    const int64_t frames = flow->history.count / FRAME;
    flow->window.frames = frames < FRAMES ? (int32_t)frames : FRAMES;
    flow->window.first_frame = frames - flow->window.frames;
    flow->due = due;
    flow->is_separated = 0;
}

static void close_run(vf_separation_flow *flow)
{
    const int64_t length = flow->history.count;
    if (length == flow->given) return;
    const int32_t last = flow->history.begun[(length - 1) % FRAME];
    while (flow->history.count % (SEPARATION_PARAMS_FRAME_MULTIPLE * FRAME)) vf_separation_remember(&flow->history, last);
    close_window(flow, length);
}

/* Takes what the resampler has ready, until a window is full. */
static void advance(vf_separation_flow *flow)
{
    int32_t sample;
    while (!answer_waits(flow) && vf_separation_resampler_write(&flow->resampler, flow->has_ended, &sample)) {
        vf_separation_remember(&flow->history, sample);
        if (flow->history.count == flow->given + FRAMES * FRAME) close_window(flow, flow->given + HALF * FRAME);
    }
    if (flow->has_ended && !answer_waits(flow) && flow->given < flow->resampler.written) close_run(flow);
}

size_t vf_separation_flow_push(vf_separation_flow *flow, const vf_separation_sample *samples, size_t count)
{
    size_t read = 0;
    while (read < count && !answer_waits(flow)) {
        if (flow->has_ended) begin_run(flow, flow->resampler.hz);
        vf_separation_resampler_read(&flow->resampler, samples[read++]);
        flow->received++;
        advance(flow);
    }
    return read;
}

int vf_separation_flow_gap(vf_separation_flow *flow, uint32_t lost)
{
    if (answer_waits(flow)) return 0;
    flow->received += lost;
    flow->has_ended = 1;
    advance(flow);
    return 1;
}

/* Gives the heart sound's share of the energy, and brings it from the window's scale to the samples'. */
static float rescale_heart(const vf_separation_window *window, vf_separation_work *work)
{
    enum { ROOM_BITS = 8 };
    int32_t *heart = heart_of(work);
    int64_t heart_energy = 0, energy = 1;
    for (int32_t i = 0; i < window->frames * HOP; i++) {
        const int64_t narrow_heart = heart[i] >> ROOM_BITS, narrow_sound = sound_of(work)[i] >> ROOM_BITS;
        heart_energy += narrow_heart * narrow_heart;
        energy += narrow_sound * narrow_sound;
        heart[i] = within((int64_t)heart[i] * (1 << HEART_BITS) >> window->gain_shift, LOUDEST_HEART);
    }
    for (int32_t i = 0; i < MARGIN; i++) {
        heart[-1 - i] = heart[0];
        heart[window->frames * HOP + i] = heart[window->frames * HOP - 1];
    }
    return (float)heart_energy / (float)energy;
}

static int32_t faded(int32_t from, int32_t to, int32_t frame)
{
    return from + (int32_t)(((int64_t)to - from) * separation_tables_fade[frame] >> SHARE_BITS);
}

/* Fades from the last window's second half into this window, whose frame `first` that half begins at. */
static void fade_in(vf_separation_window *window, int32_t *heart, int32_t first)
{
    for (int32_t i = -MARGIN; i < HALF * HOP; i++) {
        int32_t *sample = heart + first * HOP + i;
        *sample = faded(window->overlap_heart[MARGIN + i], *sample, greatest(i, 0) / HOP);
    }
    for (int32_t frame = 0; frame < HALF; frame++) {
        uint16_t *states = window->states[first + frame];
        for (int32_t state = 0; state < STATES; state++) {
            states[state] = (uint16_t)faded(window->overlap_states[frame][state], states[state], frame);
        }
    }
}

static void keep_overlap(vf_separation_window *window, const int32_t *heart)
{
    for (int32_t i = -MARGIN; i < HALF * HOP; i++) window->overlap_heart[MARGIN + i] = heart[HALF * HOP + i];
    for (int32_t frame = 0; frame < HALF; frame++) {
        for (int32_t state = 0; state < STATES; state++) {
            window->overlap_states[frame][state] = window->states[HALF + frame][state];
        }
    }
    window->has_overlap = 1;
}

/* The network would carry the rhythm on through dead sound. Gives the share of the frames that are live. */
static float unmark_dead(vf_separation_window *window)
{
    int32_t live = window->frames;
    for (int32_t frame = 0; frame < window->frames; frame++) {
        if (!window->is_dead[frame]) continue;
        for (int32_t state = 0; state < STATES; state++) window->states[frame][state] = state ? 0 : WHOLE;
        live--;
    }
    return (float)live / (float)window->frames;
}

/* Gives the place of a new window's findings. The last one now speaks only for the half that it has given. */
static vf_separation_heard *make_room(vf_separation_rhythm *rhythm)
{
    rhythm->heard[0].until = HALF * HOP;
    rhythm->remembered = least(rhythm->remembered + 1, VF_SEPARATION_REMEMBERED);
    for (int32_t age = rhythm->remembered - 1; age; age--) rhythm->heard[age] = rhythm->heard[age - 1];
    return rhythm->heard;
}

static void separate(vf_separation_flow *flow)
{
    vf_separation_window *window = &flow->window;
    vf_separation_heard *heard = make_room(&flow->rhythm);
    const int32_t first = (int32_t)(flow->given / FRAME - window->first_frame); /* 0, but for a run's last window */
    vf_separation_survey(window, &flow->history);
    vf_separation_hear(window, &flow->history, &flow->work);
    heard->heart_share = rescale_heart(window, &flow->work);
    if (window->has_overlap) fade_in(window, heart_of(&flow->work), first);
    if (window->frames == FRAMES) keep_overlap(window, heart_of(&flow->work));

    heard->live_share = unmark_dead(window);
    heard->from = first * HOP;
    heard->until = window->frames * HOP;
    vf_separation_follow(window, flow->rhythm.sounds, heard);
    heard->doubt = vf_separation_doubt(window, &flow->work, &flow->rhythm);
    vf_separation_judge(&flow->rhythm);
    flow->is_separated = 1;
}

static double in_seconds(const vf_separation_flow *flow, int64_t into_run)
{
    return (double)flow->run_start / flow->resampler.hz + (double)into_run / SEPARATION_PARAMS_OUTPUT_HZ;
}

/* Gives 1 and the time of a sound of this kind that is due. Two windows may place one on either side of their border. */
static uint8_t take_sound(vf_separation_flow *flow, int kind, int64_t end, double *time_s)
{
    const vf_separation_sounds *sounds = flow->rhythm.sounds + kind;
    *time_s = 0;
    for (int32_t i = 0; i < sounds->count; i++) {
        const int64_t at = flow->window.first_frame * FRAME + 2 * sounds->at[i];
        const int is_new = at > flow->rhythm.last_given[kind] + 2 * SEPARATION_PARAMS_BORDER;
        if (!is_new || at >= end || at <= flow->given - SEPARATION_PARAMS_BORDER) continue;
        flow->rhythm.last_given[kind] = at;
        *time_s = in_seconds(flow, at);
        return 1;
    }
    return 0;
}

int vf_separation_flow_take(vf_separation_flow *flow, vf_separation_answer *answer)
{
    if (!answer_waits(flow)) return 0;
    if (!flow->is_separated) separate(flow);
    const int32_t first = (int32_t)(flow->given - flow->window.first_frame * FRAME);
    answer->start_s = in_seconds(flow, flow->given);
    answer->count = least((int32_t)(flow->due - flow->given), PIECE);
    for (int32_t i = 0; i < answer->count; i++) {
        const int32_t *before = heart_of(&flow->work) + (first + i) / 2;
        const int32_t heart = (first + i) % 2 ? vf_separation_between(before) : *before;
        answer->heart[i] = flow->window.is_dead[(first + i) / FRAME] ? 0 : (heart + (1 << HEART_BITS) / 2) >> HEART_BITS;
        answer->lung[i] = vf_separation_recall(&flow->history, flow->given + i) - answer->heart[i];
    }
    answer->has_s1 = take_sound(flow, 0, flow->given + answer->count, &answer->s1_s);
    answer->has_s2 = take_sound(flow, 1, flow->given + answer->count, &answer->s2_s);
    answer->heart_rate_bpm = flow->rhythm.bpm;
    answer->doubt = flow->rhythm.doubt;
    flow->given += answer->count;
    advance(flow);
    return 1;
}
