/* Cuts the samples into frames and segments, and words the answers. Repeats analyse.py. */
#include "vf_snore_flow.h"

#include "vf_snore_parts.h"

#define P(name) SNORE_PARAMS_##name
#define LARGEST_SAMPLE 1e12f /* times full scale; the powers of larger ones could overflow a float */
#define DB_PER_DOUBLING 3.0103f
#define DB_PER_NEPER 4.342945f /* of a power: 10 / ln 10 */
#define LAST_ORDER 9           /* of the logarithm's series, which then errs by under 0.00001 dB */

static vf_snore_examined *recording(vf_snore_flow *flow) { return &flow->night.waiting[flow->night.count - 1]; }

static void open_segment(vf_snore_flow *flow)
{
    flow->filled = 0;
    flow->frame_has_gap = 0;
    flow->hush.is_held = 0;
    vf_snore_forget_past(&flow->meter);
    vf_snore_segment_start(&flow->segment, flow->meter.is_audio);
    vf_snore_night_open(&flow->night, flow->received);
}

int vf_snore_flow_start(vf_snore_flow *flow, const vf_snore_settings *settings)
{
    const float full_scale = settings->full_scale == 0 ? 1 : settings->full_scale;
    if (settings->hz < P(MIN_FS) || settings->hz > VF_SNORE_MOST_HZ) return 0;
    if (!(full_scale >= 1 / LARGEST_SAMPLE && full_scale <= LARGEST_SAMPLE)) return 0;
    flow->hz = settings->hz;
    flow->gain = 1 / full_scale;
    flow->received = 0;
    flow->lost_left = 0;
    vf_snore_meter_start(&flow->meter, flow->hz);
    vf_snore_night_start(&flow->night);
    open_segment(flow);
    return 1;
}

static void release_hush(vf_snore_flow *flow)
{
    if (!flow->hush.is_held) return;
    flow->hush.is_held = 0;
    vf_snore_segment_note(&flow->segment, flow->hush.is_silent || flow->hush.is_gap);
    vf_snore_night_note(&flow->night, flow->hush.is_silent, flow->hush.is_gap);
}

/* Frames that lie wholly above or below a neighbour are not silent: they are an envelope that is held in steps. */
static void hold_hush(vf_snore_flow *flow, vf_snore_hush next)
{
    vf_snore_hush *last = &flow->hush;
    const int are_neighbours = last->is_held && !last->is_gap && !next.is_gap;
    if (are_neighbours && (next.lowest > last->highest || next.highest < last->lowest)) last->is_silent = next.is_silent = 0;
    release_hush(flow);
    flow->hush = next;
}

static void close_segment(vf_snore_flow *flow)
{
    vf_snore_examined *examined = recording(flow);
    release_hush(flow);
    examined->samples = (int32_t)(flow->received - examined->first_sample);
    vf_snore_segment_finish(&flow->segment, examined);
    open_segment(flow);
}

static void end_frame(vf_snore_flow *flow)
{
    float columns[VF_SNORE_COLUMNS] = {0};
    vf_snore_hush hush = {1, 1, 0, 0, 0}; /* of a gap */
    if (flow->frame_has_gap) {
        columns[0] = columns[1] = VF_SNORE_NO_POWER;
        if (!flow->hush.is_held || !flow->hush.is_gap) vf_snore_forget_past(&flow->meter);
    } else {
        hush = vf_snore_measure_hush(&flow->meter);
        vf_snore_measure_frame(&flow->meter, columns);
    }
    hold_hush(flow, hush);
    vf_snore_segment_add(&flow->segment, columns);
    flow->filled = 0;
    flow->frame_has_gap = 0;

    /* Python reads audio in pieces, and no measure there looks back across their borders. */
    const int32_t frames = flow->segment.whole.frames;
    if (flow->hz > P(READ_WHOLE_UP_TO_FS) && frames % (P(READ_S) * P(FRAME_RATE)) == 0) {
        release_hush(flow);
        vf_snore_forget_past(&flow->meter);
    }
    if (frames == VF_SNORE_FRAMES) close_segment(flow);
}

/* Gives how many samples the frame still lacks. At an odd rate some frames have one more, which is not measured. */
static int32_t room_in_frame(const vf_snore_flow *flow)
{
    const int32_t frame = flow->segment.whole.frames % P(FRAME_RATE);
    return (frame + 1) * flow->hz / P(FRAME_RATE) - frame * flow->hz / P(FRAME_RATE) - flow->filled;
}

static void advance(vf_snore_flow *flow, int32_t samples)
{
    flow->filled += samples;
    flow->received += (uint32_t)samples;
    if (!room_in_frame(flow)) end_frame(flow);
}

size_t vf_snore_flow_push(vf_snore_flow *flow, const vf_snore_sample *samples, size_t count)
{
    size_t read = 0;
    while (read < count && !vf_snore_night_is_ready(&flow->night)) {
        const int32_t room = room_in_frame(flow);
        const int32_t taken = count - read < (size_t)room ? (int32_t)(count - read) : room;
        for (int32_t i = 0; i < taken && flow->filled + i < flow->meter.size; i++) {
            const float sample = samples[read + (size_t)i] * flow->gain;
            if (!(sample >= -LARGEST_SAMPLE && sample <= LARGEST_SAMPLE)) flow->frame_has_gap = 1;
            flow->meter.samples[flow->filled + i] = sample;
        }
        read += (size_t)taken;
        advance(flow, taken);
    }
    return read;
}

/* Goes through a gap until it ends or an answer waits. So no samples are left over unless one does. */
static void pass_lost(vf_snore_flow *flow)
{
    while (flow->lost_left && !vf_snore_night_is_ready(&flow->night)) {
        const int32_t room = room_in_frame(flow);
        const int32_t passed = flow->lost_left < (uint32_t)room ? (int32_t)flow->lost_left : room;
        if (flow->filled < flow->meter.size) flow->frame_has_gap = 1;
        flow->lost_left -= (uint32_t)passed;
        advance(flow, passed);
    }
}

int vf_snore_flow_gap(vf_snore_flow *flow, uint32_t lost)
{
    if (vf_snore_night_is_ready(&flow->night)) return 0;
    if (lost) {
        flow->lost_left = lost;
        pass_lost(flow);
    } else {
        if (flow->received > recording(flow)->first_sample) close_segment(flow);
        vf_snore_night_end(&flow->night);
    }
    return 1;
}

/* Of a finite power above 0. The series of the logarithm saves a library's. */
static float decibels(float power)
{
    float doublings = 0;
    for (; power >= 2; doublings++) power /= 2;
    for (; power < 1; doublings--) power *= 2;
    const float ratio = (power - 1) / (power + 1);
    float series = 0;
    for (int32_t order = LAST_ORDER; order > 0; order -= 2) series = series * ratio * ratio + 1 / (float)order;
    return DB_PER_DOUBLING * doublings + DB_PER_NEPER * 2 * ratio * series;
}

static void word_snoring(const vf_snore_finding *finding, vf_snore_answer *answer)
{
    int32_t in_bouts = 0;
    answer->snoring = finding->snoring;
    answer->period_s = finding->period / P(FRAME_RATE);
    answer->contrast_db = finding->snoring ? decibels(finding->contrast) : 0;
    answer->snores = finding->snores;
    answer->bout_count = finding->bout_count;
    for (int32_t i = 0; i < VF_SNORE_MOST_BOUTS; i++) answer->bouts[i].start_s = answer->bouts[i].end_s = 0;
    for (int32_t i = 0; i < finding->bout_count; i++) {
        answer->bouts[i].start_s = answer->start_s + (double)finding->bouts[i].start / P(FRAME_RATE);
        answer->bouts[i].end_s = answer->start_s + (double)finding->bouts[i].stop / P(FRAME_RATE);
        in_bouts += finding->bouts[i].stop - finding->bouts[i].start;
    }
    answer->in_bouts_s = (float)in_bouts / P(FRAME_RATE);
}

static void word_answer(const vf_snore_examined *examined, int32_t hz, vf_snore_answer *answer)
{
    const int32_t lost = examined->gap_frames + examined->unheard;
    const int32_t heard = examined->frames - lost;
    /* What a dead stretch leaves holds only if that was unheard, and no noise gate's silence. */
    const int takes_remnant = !examined->whole.snoring && lost >= P(WINDOW_FRAMES) && examined->remnant.could_tell;
    const vf_snore_finding *finding = takes_remnant ? &examined->remnant : &examined->whole;
    const float mean_power = examined->summed_power / (float)(heard ? heard : 1);

    answer->start_s = (double)examined->first_sample / hz;
    answer->duration_s = (float)((double)examined->samples / hz);
    answer->lost_s = (float)lost / P(FRAME_RATE);
    answer->unheard_s = (float)examined->unheard / P(FRAME_RATE);
    answer->analysed = finding->snoring || (finding->could_tell && heard >= P(WINDOW_FRAMES));
    answer->has_level = answer->analysed && mean_power > 0;
    answer->level_db = answer->has_level ? decibels(mean_power) : 0;
    if (finding->snoring) answer->intensity = finding->contrast >= P(LOUD_CONTRAST) ? VF_SNORE_LOUD : VF_SNORE_SIMPLE;
    else answer->intensity = answer->analysed ? VF_SNORE_NONE : VF_SNORE_UNHEARD;
    word_snoring(finding, answer);
}

int vf_snore_flow_take(vf_snore_flow *flow, vf_snore_answer *answer)
{
    if (!vf_snore_night_is_ready(&flow->night)) return 0;
    word_answer(&flow->night.waiting[0], flow->hz, answer);
    vf_snore_night_drop_first(&flow->night);
    pass_lost(flow);
    return 1;
}
