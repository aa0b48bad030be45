/* Which frames were unheard, and the segments that wait to know it. Repeats unheard_frames of _silence.py as a stream.
 *
 * A frame is dead if it is silent or in a gap. A silence is a run of dead frames, with any clicks in it.
 * A long one was unheard, unless a brief sound beside it shows that it is a noise gate's. */
#include "vf_snore_parts.h"

#define P(name) SNORE_PARAMS_##name

static void forget_silence(vf_snore_night *night)
{
    night->dead_run = night->joining_frames = night->joining_silent = 0;
    night->silence_frames = night->silence_silent = 0;
    night->apart = P(BRIEF_SOUND);
    night->follows_brief_sound = 0;
}

void vf_snore_night_start(vf_snore_night *night)
{
    night->count = 0;
    forget_silence(night);
}

void vf_snore_night_open(vf_snore_night *night, uint64_t first_sample)
{
    vf_snore_examined *opened = &night->waiting[night->count++];
    opened->first_sample = first_sample;
    opened->joining = opened->undecided = opened->unheard = 0;
}

static void settle_undecided(vf_snore_night *night, int is_unheard)
{
    for (int32_t i = 0; i < night->count; i++) {
        if (is_unheard) night->waiting[i].unheard += night->waiting[i].undecided;
        night->waiting[i].undecided = 0;
    }
}

static void decide_silence(vf_snore_night *night, int precedes_brief_sound)
{
    const int is_gated = night->follows_brief_sound || precedes_brief_sound;
    settle_undecided(night, !is_gated && night->silence_silent >= P(WINDOW_FRAMES));
    night->silence_frames = night->silence_silent = 0;
}

static void add_joining(vf_snore_night *night, int is_silent, int is_gap)
{
    night->waiting[night->count - 1].joining += !is_gap;
    night->joining_frames++;
    night->joining_silent += is_silent;
}

static void drop_joining(vf_snore_night *night)
{
    for (int32_t i = 0; i < night->count; i++) night->waiting[i].joining = 0;
    night->joining_frames = night->joining_silent = 0;
}

static void extend_silence(vf_snore_night *night)
{
    for (int32_t i = 0; i < night->count; i++) night->waiting[i].undecided += night->waiting[i].joining;
    if (night->silence_frames <= P(LONGEST_GATED)) { /* beyond that the counts say no more, and could overflow */
        night->silence_frames += night->joining_frames;
        night->silence_silent += night->joining_silent;
    }
    drop_joining(night);
    /* Python also wants a window's worth of it outside gaps. To wait for that could hold back any number of segments. */
    if (night->silence_frames > P(LONGEST_GATED)) settle_undecided(night, 1);
}

static void note_dead(vf_snore_night *night, int is_silent, int is_gap)
{
    add_joining(night, is_silent, is_gap);
    if (night->dead_run < P(SHORTEST_SILENCE)) {
        if (++night->dead_run < P(SHORTEST_SILENCE)) return;
        if (night->apart >= P(SHORTEST_SOUND)) { /* more than a click came before it, so this is a new silence */
            const int was_brief = night->apart < P(BRIEF_SOUND);
            decide_silence(night, was_brief);
            night->follows_brief_sound = was_brief != 0;
        }
    }
    extend_silence(night);
}

static void note_sound(vf_snore_night *night)
{
    if (night->dead_run == P(SHORTEST_SILENCE)) night->apart = 1;
    else if (night->apart < P(BRIEF_SOUND)) night->apart += night->dead_run + 1;
    night->dead_run = 0;
    if (night->apart < P(SHORTEST_SOUND)) add_joining(night, 0, 0);
    else drop_joining(night);
    if (night->apart >= P(BRIEF_SOUND)) decide_silence(night, 0);
}

void vf_snore_night_note(vf_snore_night *night, int is_silent, int is_gap)
{
    if (is_silent || is_gap) note_dead(night, is_silent, is_gap);
    else note_sound(night);
}

void vf_snore_night_end(vf_snore_night *night)
{
    drop_joining(night);
    decide_silence(night, 0);
    forget_silence(night);
}

/* Whether the first waiting segment is over, and nothing that follows can change its answer. */
int vf_snore_night_is_ready(const vf_snore_night *night)
{
    return night->count > 1 && !night->waiting[0].joining && !night->waiting[0].undecided;
}

void vf_snore_night_drop_first(vf_snore_night *night)
{
    night->count--;
    for (int32_t i = 0; i < night->count; i++) night->waiting[i] = night->waiting[i + 1];
}
