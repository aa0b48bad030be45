/* Tells whether a window's beats are a heart's, as Python's _likeness.py does of a longer block. */
#include "vf_separation_parts.h"

enum {
    MOST = VF_SEPARATION_MOST_SOUNDS,
    WAVEFORM = 2 * SEPARATION_PARAMS_WAVEFORM_REACH,
    WAVEFORM_BITS = 11, /* the sum of a waveform's squares then fits */
    PITCH = 2 * SEPARATION_PARAMS_PITCH_REACH
};
#define LOUDNESS_HOP SEPARATION_PARAMS_LOUDNESS_HOP
#define DB_PER_LOG_UNIT (4.342945f / LOG_UNIT)

/* The beats that have both sounds. */
typedef struct {
    int32_t s1[MOST], s2[MOST], count, systole;
    float period;
} whole_beats;

/* How far the two sounds of the median beat stand out. */
typedef struct { float louder_db, fainter_db; } clarity;

typedef struct {
    int32_t *samples, count;
} sound;

static int pair_sounds(const vf_separation_rhythm *rhythm, whole_beats *beats)
{
    const vf_separation_sounds *first = rhythm->sounds, *second = rhythm->sounds + 1;
    int32_t lengths[2 * MOST], total, next = 0;
    for (int32_t i = 0; i < rhythm->heard[0].intervals; i++) lengths[i] = rhythm->heard[0].lengths[i];
    beats->period = vf_separation_usual_interval(lengths, rhythm->heard[0].intervals, &total);
    beats->count = 0;
    for (int32_t i = 0; i < first->count; i++) {
        while (next < second->count && second->at[next] < first->at[i]) next++;
        if (next == second->count || (float)(second->at[next] - first->at[i]) >= beats->period) continue;
        lengths[beats->count] = second->at[next] - first->at[i];
        beats->s1[beats->count] = first->at[i];
        beats->s2[beats->count++] = second->at[next];
    }
    if (beats->count < SEPARATION_PARAMS_FEWEST_BEATS) return 0;
    beats->systole = median(lengths, beats->count);
    return 1;
}

/* Copies the samples around a time, less their mean if asked, and narrows them so that sums of products fit. */
static void around(const sound *from, int32_t at, int32_t count, int is_centred, int32_t *piece)
{
    int64_t sum = 0;
    for (int32_t i = 0; i < count; i++) {
        piece[i] = from->samples[least(greatest(at - count / 2 + i, 0), from->count - 1)];
        sum += piece[i];
    }
    const int32_t mean = is_centred ? (int32_t)(sum / count) : 0;
    for (int32_t i = 0; i < count; i++) piece[i] -= mean;
    const int32_t shift = shift_to_fit(piece, count, WAVEFORM_BITS);
    for (int32_t i = 0; i < count; i++) piece[i] >>= shift;
}

static int32_t dot(const int32_t *a, const int32_t *b, int32_t count)
{
    int32_t sum = 0;
    for (int32_t i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
}

/* Gives the share of the second sounds' power that is high enough to hear, in the median beat. */
static float audible_share(const sound *heard, const whole_beats *beats)
{
    int32_t piece[PITCH], shares[MOST];
    for (int32_t beat = 0; beat < beats->count; beat++) {
        around(heard, beats->s2[beat], PITCH, 1, piece);
        for (int32_t i = 0; i < PITCH; i++) piece[i] = piece[i] * (WHOLE / 2 - separation_tables_cosine[i]) / WHOLE;
        float low = 0, whole = (float)PITCH / 2 * (float)dot(piece, piece, PITCH); /* by Parseval's theorem */
        for (int32_t bin = 0; bin < SEPARATION_PARAMS_INAUDIBLE_BINS; bin++) {
            int32_t real = 0, imaginary = 0;
            for (int32_t i = 0; i < PITCH; i++) {
                real += piece[i] * separation_tables_cosine[bin * i % PITCH] / PITCH;
                imaginary += piece[i] * separation_tables_cosine[(bin * i + PITCH / 4) % PITCH] / PITCH;
            }
            const float unit = (float)PITCH / (WHOLE / 2);
            const float power = ((float)real * (float)real + (float)imaginary * (float)imaginary) * unit * unit;
            low += power;
            if (!bin) whole += power / 2; /* it has no mirror image */
        }
        shares[beat] = whole > 0 ? (int32_t)((1 - low / whole) * WHOLE) : WHOLE;
    }
    return (float)median(shares, beats->count) / WHOLE;
}

/* Gives the median correlation of the sounds at these times with those at the others, each at its best shift. */
static float correlation(const sound *steps, const int32_t *times, const int32_t *others, int32_t count)
{
    int32_t one[WAVEFORM], other[WAVEFORM], correlations[MOST];
    for (int32_t pair = 0; pair < count; pair++) {
        int32_t best = 0;
        around(steps, times[pair], WAVEFORM, 0, one);
        around(steps, others[pair], WAVEFORM, 0, other);
        /* Both are cut around a sound's middle, so alike ones lie nearly on one another. */
        for (int32_t shift = 0; shift < WAVEFORM / 4; shift++) {
            best = greatest(best, dot(one + shift, other, WAVEFORM - shift));
            best = greatest(best, dot(one, other + shift, WAVEFORM - shift));
        }
        const float norms = sqrtf((float)dot(one, one, WAVEFORM) * (float)dot(other, other, WAVEFORM));
        correlations[pair] = norms > 0 ? (int32_t)((float)best / norms * WHOLE) : 0;
    }
    return (float)median(correlations, count) / WHOLE;
}

static void measure_loudness(vf_separation_work *work, const sound *steps)
{
    int32_t real[BINS], imaginary[BINS], loudest = 0;
    const int32_t frames = steps->count / LOUDNESS_HOP + 1;
    for (int32_t frame = 0; frame < frames; frame++) {
        const int32_t *first = steps->samples + frame * LOUDNESS_HOP - SEPARATION_PARAMS_SHORT_FRAME / 2;
        vf_separation_transform(0, first, real, imaginary);
        for (int32_t band = 0; band < SEPARATION_PARAMS_BANDS; band++) {
            uint64_t power = 0;
            for (int32_t bin = separation_tables_band_edges[band]; bin < separation_tables_band_edges[band + 1]; bin++) {
                power += (uint64_t)((int64_t)real[bin] * real[bin] + (int64_t)imaginary[bin] * imaginary[bin]);
            }
            work->spectra.loudness.bands[frame][band] = (int16_t)logarithm(power);
            loudest = greatest(loudest, work->spectra.loudness.bands[frame][band]);
        }
    }
    const int32_t floor_level = loudest + (int32_t)(SEPARATION_PARAMS_LOG_LOUDNESS_FLOOR * LOG_UNIT);
    for (int32_t frame = 0; frame < frames; frame++) {
        int16_t *levels = work->spectra.loudness.bands[frame];
        for (int32_t band = 0; band < SEPARATION_PARAMS_BANDS; band++) levels[band] = (int16_t)log_of_sum(levels[band], floor_level);
    }
}

/* Gives how far the peak near a frame rises above the dips on both its sides. */
static float prominence_db(const int16_t *levels, int32_t count, int32_t near)
{
    int32_t peak = greatest(near - SEPARATION_PARAMS_SOUND_REACH, 0), before = INT32_MAX, after = INT32_MAX;
    for (int32_t i = peak; i <= near + SEPARATION_PARAMS_SOUND_REACH && i < count; i++) peak = levels[i] > levels[peak] ? i : peak;
    for (int32_t i = 0; i <= peak; i++) before = least(before, levels[i]);
    for (int32_t i = peak; i < count; i++) after = least(after, levels[i]);
    return (float)(levels[peak] - greatest(before, after)) * DB_PER_LOG_UNIT;
}

static int32_t in_loudness_frames(float samples) { return (int32_t)(samples / LOUDNESS_HOP + 0.5f); }

/* Measures the sound at these times as the louder one, and the other, which comes `to_other` frames later. */
static clarity clarity_from(vf_separation_work *work, const sound *steps, const whole_beats *beats, const int32_t *times,
                            int32_t to_other)
{
    const int32_t period = in_loudness_frames(beats->period), last = steps->count / LOUDNESS_HOP;
    int16_t *two_beats = work->spectra.loudness.two_beats;
    int32_t levels[MOST];
    clarity found = {0, 0};
    for (int32_t band = 0; band < SEPARATION_PARAMS_BANDS; band++) {
        for (int32_t step = -period; step <= period; step++) {
            for (int32_t beat = 0; beat < beats->count; beat++) {
                const int32_t frame = (times[beat] + LOUDNESS_HOP / 2) / LOUDNESS_HOP + step;
                levels[beat] = work->spectra.loudness.bands[least(greatest(frame, 0), last)][band];
            }
            two_beats[period + step] = (int16_t)median(levels, beats->count);
        }
        const float own_db = prominence_db(two_beats + to_other, period + 1, period - to_other);
        const float other_db = prominence_db(two_beats + period, period + 1, to_other);
        if (own_db > found.louder_db) found.louder_db = own_db;
        if (other_db > found.fainter_db) found.fainter_db = other_db;
    }
    return found;
}

static clarity clarity_of(vf_separation_work *work, const sound *steps, const whole_beats *beats)
{
    const int32_t systole = in_loudness_frames((float)beats->systole);
    measure_loudness(work, steps);
    const clarity from_s1 = clarity_from(work, steps, beats, beats->s1, systole);
    const clarity from_s2 = clarity_from(work, steps, beats, beats->s2, in_loudness_frames(beats->period) - systole);
    return from_s2.louder_db > from_s1.louder_db ? from_s2 : from_s1;
}

/* Gives the mean probability of the likeliest state, over the frames in which a heart is heard. */
static float sureness_of(const vf_separation_window *window)
{
    int32_t sum = 0, heard = 0;
    for (int32_t frame = 0; frame < window->frames; frame++) {
        int32_t likeliest = 0;
        for (int32_t state = 1; state < STATES; state++) likeliest = greatest(likeliest, window->states[frame][state]);
        if (likeliest <= window->states[frame][0]) continue;
        sum += likeliest;
        heard++;
    }
    return (float)(sum / greatest(heard, 1)) / WHOLE;
}

static uint8_t doubt_about_the_fainter(clarity sounds, float sureness)
{
    const int is_clear = sounds.louder_db > SEPARATION_PARAMS_CLEAR_DB;
    if (sureness >= SEPARATION_PARAMS_SURE) {
        return is_clear && sounds.fainter_db < SEPARATION_PARAMS_TRACE_DB ? SEPARATION_PARAMS_DOUBT_FAINT_SOUND : 0;
    }
    /* A window has fewer beats than Python's block, so noise stands out further in their median. Allow for that only
       beside a sound that is clearer than hearts are. */
    const int is_very_clear = sounds.louder_db > SEPARATION_PARAMS_VERY_CLEAR_DB;
    const float noise_db = is_very_clear ? SEPARATION_PARAMS_FAINT_DB : SEPARATION_PARAMS_NO_SOUND_DB;
    if (is_clear && sounds.fainter_db < noise_db) return SEPARATION_PARAMS_DOUBT_ONE_SOUND;
    const int is_faint = sounds.fainter_db < SEPARATION_PARAMS_FAINT_DB &&
                         sounds.fainter_db < SEPARATION_PARAMS_FAINT_SHARE * sounds.louder_db;
    return is_faint ? SEPARATION_PARAMS_DOUBT_FAINT_SOUND : 0;
}

/* The usual systole is a power of the beat's length, so the two are compared as logarithms. */
static int has_usual_systole(const whole_beats *beats)
{
    const int32_t log_second = logarithm(SEPARATION_PARAMS_FS);
    const float log_period = (float)(logarithm((uint64_t)beats->period) - log_second) / LOG_UNIT;
    const float log_systole = (float)(logarithm((uint64_t)beats->systole) - log_second) / LOG_UNIT;
    const float at_60_bpm = log_systole - SEPARATION_PARAMS_SYSTOLE_POWER * log_period;
    return at_60_bpm >= SEPARATION_PARAMS_LOG_SHORTEST_SYSTOLE && at_60_bpm <= SEPARATION_PARAMS_LOG_LONGEST_SYSTOLE;
}

/* Gives 0, or why the newest window's beats are no heart's. It uses up the window's sound. */
uint8_t vf_separation_doubt(const vf_separation_window *window, vf_separation_work *work,
                            const vf_separation_rhythm *rhythm)
{
    whole_beats beats;
    if (!pair_sounds(rhythm, &beats)) return 0;
    const sound steps = {sound_of(work), window->frames * HOP - 1};
    const float audible = audible_share(&steps, &beats);
    /* From here on it is without the rumble, which would outweigh the rest. */
    for (int32_t i = 0; i < steps.count; i++) steps.samples[i] = (steps.samples[i + 1] - steps.samples[i]) / 4;
    steps.samples[steps.count] = 0;
    const clarity sounds = clarity_of(work, &steps, &beats);
    const float sureness = sureness_of(window);
    const int may_be_ecg = audible < SEPARATION_PARAMS_HALF_AUDIBLE_SHARE;
    const float repetition = may_be_ecg ? correlation(&steps, beats.s1 + 1, beats.s1, beats.count - 1) : 0;

    const int is_inaudible = audible < SEPARATION_PARAMS_INAUDIBLE_SHARE;
    const int has_no_clear_second = sounds.fainter_db < SEPARATION_PARAMS_CLEAR_DB;
    if ((is_inaudible || has_no_clear_second) && repetition > SEPARATION_PARAMS_EXACT_REPEAT) return SEPARATION_PARAMS_DOUBT_ECG;
    const uint8_t about_the_fainter = doubt_about_the_fainter(sounds, sureness);
    if (about_the_fainter) return about_the_fainter;
    if (is_inaudible && repetition > SEPARATION_PARAMS_CLOSE_REPEAT) return SEPARATION_PARAMS_DOUBT_INAUDIBLE;
    if (correlation(&steps, beats.s1, beats.s2, beats.count) > SEPARATION_PARAMS_SAME_SOUND) return SEPARATION_PARAMS_DOUBT_TWINS;
    if (!has_usual_systole(&beats)) return SEPARATION_PARAMS_DOUBT_ODD_TIMING;
    const int is_whole = rhythm->heard[0].heart_share >= SEPARATION_PARAMS_WHOLE_SHARE;
    const int is_clear = sounds.louder_db > (is_whole ? SEPARATION_PARAMS_VERY_CLEAR_DB : SEPARATION_PARAMS_CLEAR_DB);
    const int is_slow = beats.period > SEPARATION_PARAMS_FAST_BEAT_S * SEPARATION_PARAMS_FS;
    return is_slow && is_clear && sureness < SEPARATION_PARAMS_UNSURE ? SEPARATION_PARAMS_DOUBT_UNFAMILIAR : 0;
}
