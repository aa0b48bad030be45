/* The two spectrograms: the network's features from them, and the heart sound from its masks.
 *
 * A frame's window is symmetric, so its halves are folded together, and the transform is half as large. */
#include "vf_separation_parts.h"

enum { RESOLUTIONS = 2, MOST_PAIRS = SEPARATION_PARAMS_LONG_FRAME / 2, AT_ONCE = 8, BINS_AT_ONCE = 3 };

typedef struct {
    int32_t size, bins, first_bin;
    const int32_t *cosines, *sines; /* a row of size / 2 for each bin, with the window in it */
} resolution_shape;

static const resolution_shape SHAPES[RESOLUTIONS] = {
    {SEPARATION_PARAMS_SHORT_FRAME, SEPARATION_PARAMS_SHORT_BINS, 0, separation_tables_short_cosines,
     separation_tables_short_sines},
    {SEPARATION_PARAMS_LONG_FRAME, BINS - SEPARATION_PARAMS_SHORT_BINS, SEPARATION_PARAMS_SHORT_BINS,
     separation_tables_long_cosines, separation_tables_long_sines},
};

#ifdef __wasm_simd128__
typedef int32_t four_values __attribute__((vector_size(16), aligned(4), may_alias));
typedef int64_t two_products __attribute__((vector_size(16)));
#define WIDENED(values, a, b) __builtin_convertvector(__builtin_shufflevector(values, values, a, b), two_products)

static inline four_values high_products(four_values a, const int32_t *values)
{
    const four_values b = *(const four_values *)values;
    const two_products first = WIDENED(a, 0, 1) * WIDENED(b, 0, 1), second = WIDENED(a, 2, 3) * WIDENED(b, 2, 3);
    return __builtin_shufflevector((four_values)first, (four_values)second, 1, 3, 5, 7);
}
#endif

/* Multiplies the folded frame by BINS_AT_ONCE rows of a transform, which share each load of it. */
static void rows(const int32_t *folded, const int32_t *table, int32_t pairs, int32_t *sums)
{
#ifdef __wasm_simd128__
    four_values own[BINS_AT_ONCE] = {{0}};
    for (int32_t i = 0; i < pairs; i += 4) {
        VF_UNROLLED for (int32_t row = 0; row < BINS_AT_ONCE; row++) {
            own[row] += high_products(*(const four_values *)(folded + i), table + row * pairs + i);
        }
    }
    for (int32_t row = 0; row < BINS_AT_ONCE; row++) sums[row] = pairs / 2 + own[row][0] + own[row][1] + own[row][2] + own[row][3];
#else
    int32_t own[BINS_AT_ONCE];
    for (int32_t row = 0; row < BINS_AT_ONCE; row++) own[row] = pairs / 2; /* each product is rounded down */
    for (const int32_t *end = folded + pairs; folded < end; folded += AT_ONCE, table += AT_ONCE) {
        VF_UNROLLED for (int32_t i = 0; i < AT_ONCE; i++) {
            const int32_t sample = folded[i];
            VF_UNROLLED for (int32_t row = 0; row < BINS_AT_ONCE; row++) {
                own[row] += high_product(sample, table[row * pairs + i]);
                VF_SETTLE(own[row]);
            }
        }
    }
    for (int32_t row = 0; row < BINS_AT_ONCE; row++) sums[row] = own[row];
#endif
}

/* Gives half the transform of the frame that starts at `samples`. */
void vf_separation_transform(int32_t resolution, const int32_t *samples, int32_t *real, int32_t *imaginary)
{
    const resolution_shape *shape = SHAPES + resolution;
    const int32_t pairs = shape->size / 2;
    int32_t even[MOST_PAIRS], odd[MOST_PAIRS];
    for (int32_t n = 1; n <= pairs; n++) {
        even[n - 1] = n < pairs ? samples[n] + samples[shape->size - n] : samples[n];
        odd[n - 1] = samples[n] - samples[shape->size - n];
    }
    for (int32_t next = 0; next < shape->bins; next += BINS_AT_ONCE) {
        const int32_t bin = least(next, shape->bins - BINS_AT_ONCE);
        rows(even, shape->cosines + bin * pairs, pairs, real + bin);
        rows(odd, shape->sines + bin * pairs, pairs, imaginary + bin);
    }
}

static int32_t frame_start(const resolution_shape *shape, int32_t frame) { return frame * HOP - (shape->size - HOP) / 2; }

/* Gives the logarithm of each cell's power, and of their mean. */
static int32_t measure_powers(vf_separation_work *work, int32_t resolution, int32_t frames)
{
    enum { ROOM_BITS = 14 }; /* so that the sum of all cells fits */
    const resolution_shape *shape = SHAPES + resolution;
    int32_t real[BINS], imaginary[BINS];
    uint64_t sum = 0;
    for (int32_t frame = 0; frame < frames; frame++) {
        vf_separation_transform(resolution, sound_of(work) + frame_start(shape, frame), real, imaginary);
        for (int32_t bin = 0; bin < shape->bins; bin++) {
            const uint64_t power =
                (uint64_t)((int64_t)real[bin] * real[bin]) + (uint64_t)((int64_t)imaginary[bin] * imaginary[bin]);
            work->spectra.levels[frame][shape->first_bin + bin] = (int16_t)logarithm(power);
            sum += power >> ROOM_BITS;
        }
    }
    return logarithm(sum) + logarithm(1 << ROOM_BITS) - logarithm((uint64_t)(frames * shape->bins));
}

/* Finds each cell's level against the window's mean power, and each band's mean level. */
void vf_separation_measure_levels(vf_separation_work *work, int32_t frames)
{
    const int32_t floor_level = (int32_t)(SEPARATION_PARAMS_LOG_POWER_FLOOR * LOG_UNIT);
    for (int32_t resolution = 0; resolution < RESOLUTIONS; resolution++) {
        const resolution_shape *shape = SHAPES + resolution;
        const int32_t mean_level = measure_powers(work, resolution, frames);
        for (int32_t bin = shape->first_bin; bin < shape->first_bin + shape->bins; bin++) {
            int32_t sum = 0;
            for (int32_t frame = 0; frame < frames; frame++) {
                int16_t *level = &work->spectra.levels[frame][bin];
                *level = (int16_t)log_of_sum(*level - mean_level, floor_level);
                sum += *level;
            }
            work->band_means[bin] = (int16_t)(sum / frames);
        }
    }
}

static int32_t against_band(const vf_separation_work *work, int32_t frame, int32_t bin)
{
    return (work->spectra.levels[frame][bin] - work->band_means[bin]) * (ONE / LOG_UNIT) / 2;
}

void vf_separation_features(const vf_separation_work *work, int32_t frame, int32_t *features)
{
    for (int32_t bin = 0; bin < BINS; bin++) {
        features[bin] = work->spectra.levels[frame][bin] * (ONE / LOG_UNIT) / 4 + ONE;
        features[BINS + bin] = against_band(work, frame, bin);
    }
}

/* Gives a cell's share, from -WHOLE to WHOLE. */
static int32_t share_of(const vf_separation_work *work, int32_t frame, int32_t bin, const int32_t *learned)
{
    const int64_t sloped = (int64_t)learned[BINS + bin] * against_band(work, frame, bin);
    const int32_t x = within(learned[bin] + sloped / ONE, 16 * ONE);
    return x < 0 ? -curve(separation_tables_tanh, -x) : curve(separation_tables_tanh, x);
}

/* Multiplies the spectrum by AT_ONCE columns of a transform. */
static void columns(const int32_t *spectrum, const int32_t *table, const resolution_shape *shape, int32_t *sums)
{
    int32_t own[AT_ONCE];
    for (int32_t i = 0; i < AT_ONCE; i++) own[i] = shape->bins / 2;
    for (int32_t bin = 0; bin < shape->bins; bin++) {
        const int32_t *row = table + bin * (shape->size / 2);
#ifdef __wasm_simd128__
        const four_values cell = {spectrum[bin], spectrum[bin], spectrum[bin], spectrum[bin]};
        VF_UNROLLED for (int32_t i = 0; i < AT_ONCE; i += 4) *(four_values *)(own + i) += high_products(cell, row + i);
#else
        for (int32_t i = 0; i < AT_ONCE; i++) own[i] += high_product(spectrum[bin], row[i]);
#endif
    }
    for (int32_t i = 0; i < AT_ONCE; i++) sums[i] = own[i];
}

static void add_inverse(const resolution_shape *shape, const int32_t *real, const int32_t *imaginary, int32_t *samples)
{
    int32_t even[AT_ONCE], odd[AT_ONCE];
    for (int32_t first = 0; first < shape->size / 2; first += AT_ONCE) {
        columns(real, shape->cosines + first, shape, even);
        columns(imaginary, shape->sines + first, shape, odd);
        for (int32_t i = 0; i < AT_ONCE; i++) {
            const int32_t n = first + i + 1;
            samples[n] += even[i] + odd[i];
            if (2 * n < shape->size) samples[shape->size - n] += even[i] - odd[i];
        }
    }
}

/* Adds what a frame's masks keep to the heart sound. The first, from 0 to 1, gives it, and the second corrects it. */
void vf_separation_add_heart(vf_separation_work *work, int32_t frame, const int32_t *thresholds_and_slopes)
{
    int32_t real[BINS], imaginary[BINS];
    for (int32_t resolution = 0; resolution < RESOLUTIONS; resolution++) {
        const resolution_shape *shape = SHAPES + resolution;
        vf_separation_transform(resolution, sound_of(work) + frame_start(shape, frame), real, imaginary);
        for (int32_t bin = 0; bin < shape->bins; bin++) {
            const int32_t share = share_of(work, frame, shape->first_bin + bin, thresholds_and_slopes);
            const int32_t mask = resolution ? share : (WHOLE + share) / 2;
            const int32_t gain = mask * separation_tables_inverse_gains[shape->first_bin + bin];
            real[bin] = high_product(real[bin], gain);
            imaginary[bin] = high_product(imaginary[bin], gain);
        }
        add_inverse(shape, real, imaginary, heart_of(work) + frame_start(shape, frame));
    }
}
