/* A frame's spectrum in bins of 10 Hz, at any rate and without resampling, so that its bins are Python's. */
#include "vf_snore_parts.h"

#define FULL_TURN 6.283185307179586
#define SERIES_TERMS 32 /* enough for a double, at the angles of up to half a turn that occur */

/* A point that walks round the unit circle. It is in double so that thousands of steps lose nothing of a float. */
typedef struct { double re, im, step_re, step_im; } walker;

/* Starts at 1, and will go clockwise in so many steps. The series saves a library's sine. */
static walker walker_of(int32_t steps)
{
    const double angle = steps > 1 ? -FULL_TURN / steps : 0;
    walker walk = {1, 0, 0, 0};
    double term_re = 1;
    double term_im = 0;
    for (int32_t order = 1; order <= SERIES_TERMS; order++) {
        walk.step_re += term_re;
        walk.step_im += term_im;
        const double next_re = -term_im * angle / order;
        term_im = term_re * angle / order;
        term_re = next_re;
    }
    return walk;
}

static vf_snore_complex next_point(walker *walk)
{
    const vf_snore_complex point = {(float)walk->re, (float)walk->im};
    const double next_re = walk->re * walk->step_re - walk->im * walk->step_im;
    walk->im = walk->re * walk->step_im + walk->im * walk->step_re;
    walk->re = next_re;
    return point;
}

static void fill_turns(vf_snore_complex *turns, int32_t count, int32_t steps)
{
    walker walk = walker_of(steps);
    for (int32_t i = 0; i < count; i++) turns[i] = next_point(&walk);
}

static void plan(vf_snore_fft *fft, int32_t points)
{
    fft->points = points;
    fill_turns(fft->turns, points, points);
}

void vf_snore_spectrum_start(vf_snore_meter *meter)
{
    int32_t points = VF_SNORE_FFT_POINTS;
    while (meter->size % points) points--;
    plan(&meter->frame_fft, points);
    plan(&meter->pitch_fft, VF_SNORE_FFT_POINTS);
    fill_turns(meter->bin_turns, meter->bins, meter->size);
    walker walk = walker_of(meter->size - 1);
    for (int32_t i = 0; i <= meter->size / 2; i++) meter->taper[i] = (1 - next_point(&walk).re) / 2;
}

/* One step of Horner's rule: sum * turn + term. */
static vf_snore_complex turned_plus(vf_snore_complex sum, vf_snore_complex turn, vf_snore_complex term)
{
    const vf_snore_complex next = {sum.re * turn.re - sum.im * turn.im + term.re, sum.re * turn.im + sum.im * turn.re + term.im};
    return next;
}

/* Joins the spectra of `radix` times `count` interleaved series into those of `count` longer ones.
 * Both arrays hold a row for each bin, with a place for each series. */
static void join(const vf_snore_fft *fft, const vf_snore_complex *in, vf_snore_complex *out, int32_t radix, int32_t count)
{
    const int32_t in_step = radix * count;
    int32_t in_row = 0;
    for (int32_t row = 0; row < fft->points; row += count) {
        const vf_snore_complex turn = fft->turns[row];
        for (int32_t series = 0; series < count; series++) {
            int32_t place = in_row + in_step - count + series;
            vf_snore_complex sum = in[place];
            for (place -= count; place >= in_row; place -= count) sum = turned_plus(sum, turn, in[place]);
            out[row + series] = sum;
        }
        in_row += in_step;
        if (in_row == fft->points) in_row = 0; /* a shorter spectrum repeats */
    }
}

/* A Stockham transform of any length, with a pass for each prime factor. */
const vf_snore_complex *vf_snore_transform(vf_snore_meter *meter, const vf_snore_fft *fft)
{
    int32_t side = 0;
    int32_t radix = 2;
    for (int32_t count = fft->points; count > 1; side = !side) {
        while (count % radix) radix++;
        count /= radix;
        join(fft, meter->work[side], meter->work[!side], radix, count);
    }
    return meter->work[side];
}

static float mean_of(const float *samples, int32_t size)
{
    float sum = 0;
    for (int32_t i = 0; i < size; i++) sum += samples[i] - samples[0]; /* so that an offset costs no precision */
    return samples[0] + sum / (float)size;
}

/* Only the low bins are wanted. So the frame is dealt into interleaved series that are short enough for the work
 * arrays, and their spectra are joined in those bins alone. */
void vf_snore_spectrum(vf_snore_meter *meter)
{
    const vf_snore_complex zero = {0, 0};
    const int32_t points = meter->frame_fft.points;
    const int32_t series_count = meter->size / points;
    const float mean = mean_of(meter->samples, meter->size);
    for (int32_t bin = 0; bin < SNORE_PARAMS_HIGH_BINS_STOP; bin++) meter->spectrum[bin] = zero;
    for (int32_t series = series_count - 1; series >= 0; series--) {
        for (int32_t i = 0; i < points; i++) {
            const int32_t place = series + i * series_count;
            const int32_t mirrored = meter->size - 1 - place;
            meter->work[0][i].re = (meter->samples[place] - mean) * meter->taper[place < mirrored ? place : mirrored];
            meter->work[0][i].im = 0;
        }
        const vf_snore_complex *own = vf_snore_transform(meter, &meter->frame_fft);
        for (int32_t bin = 0, own_bin = 0; bin < meter->bins; bin++) {
            meter->spectrum[bin] = turned_plus(meter->spectrum[bin], meter->bin_turns[bin], own[own_bin]);
            if (++own_bin == points) own_bin = 0;
        }
    }
}
