/* The heart rate and the derived breathing at 4 Hz: the second half of `_series_of`. */
#include "vf_stress_parts.h"

enum { UP_SLOPE, DOWN_SLOPE, HEIGHT, MOVES }; /* of the QRS, with each breath */
#define SQUARINGS 20 /* of a matrix, which leave its strongest direction alone unless two are equal to five digits */
#define LEAST_SD 1e-12f /* so that a flat series does not divide by zero */

static void add_knot(vf_stress_knots *knots, float at_s, float value)
{
    knots->at_s[knots->count] = at_s;
    knots->values[knots->count++] = value;
}

static float width_s(const vf_stress_knots *knots, int32_t piece) { return knots->at_s[piece + 1] - knots->at_s[piece]; }

static float slope(const vf_stress_knots *knots, int32_t piece)
{
    return (knots->values[piece + 1] - knots->values[piece]) / width_s(knots, piece);
}

/* `_second_derivatives`. The not-a-knot ends are put into the first and last inner equation, so that each has three
 * neighbouring unknowns, and one sweep down and one up solve them. The coverage assures more than four knots. */
static void solve_bends(vf_stress_knots *knots)
{
    const int32_t last = knots->count - 1;
    const float first_ratio = width_s(knots, 0) / width_s(knots, 1);
    const float last_ratio = width_s(knots, last - 1) / width_s(knots, last - 2);
    float *bends = knots->bends;
    bends[0] = knots->factors[0] = 0;
    for (int32_t i = 1; i < last; i++) {
        float left = width_s(knots, i - 1);
        float right = width_s(knots, i);
        float middle = 2 * (left + right);
        if (i == 1) {
            middle += left * (1 + first_ratio);
            right -= left * first_ratio;
        } else if (i == last - 1) {
            middle += right * (1 + last_ratio);
            left -= right * last_ratio;
        }
        const float pivot = middle - left * knots->factors[i - 1];
        knots->factors[i] = right / pivot;
        bends[i] = (6 * (slope(knots, i) - slope(knots, i - 1)) - left * bends[i - 1]) / pivot;
    }
    for (int32_t i = last - 2; i > 0; i--) bends[i] -= knots->factors[i] * bends[i + 1];
    bends[0] = bends[1] + first_ratio * (bends[1] - bends[2]);
    bends[last] = bends[last - 1] + last_ratio * (bends[last - 1] - bends[last - 2]);
}

static float spline_at(const vf_stress_knots *knots, int32_t piece, float time_s)
{
    const float from_left = time_s - knots->at_s[piece];
    const float to_right = knots->at_s[piece + 1] - time_s;
    const float left_bend = knots->bends[piece] * (1 + to_right / width_s(knots, piece));
    const float right_bend = knots->bends[piece + 1] * (1 + from_left / width_s(knots, piece));
    const float sag = from_left * to_right * (left_bend + right_bend) / 6;
    return knots->values[piece] + slope(knots, piece) * from_left - sag;
}

/* `_on_grid` */
static void on_grid(vf_stress_knots *knots, float *series)
{
    float least = knots->values[0];
    float most = least;
    for (int32_t i = 1; i < knots->count; i++) {
        least = smaller(least, knots->values[i]);
        most = larger(most, knots->values[i]);
    }
    solve_bends(knots);
    int32_t piece = 0;
    for (int32_t point = 0; point < P(POINTS); point++) {
        const float time_s = within((float)point / P(SERIES_FS), knots->at_s[0], knots->at_s[knots->count - 1]);
        while (time_s > knots->at_s[piece + 1]) piece++;
        series[point] = within(spline_at(knots, piece, time_s), least, most);
    }
}

static int32_t lowest_between(const vf_stress_minute *minute, int32_t first, int32_t last)
{
    int32_t lowest = first;
    for (int32_t sample = first; sample <= last; sample++) {
        if (ecg_at(minute, sample) < ecg_at(minute, lowest)) lowest = sample;
    }
    return lowest;
}

/* Per second. At either end of the QRS's reach it looks inwards only, as NumPy's `gradient` does. */
static float qrs_slope(const vf_stress_minute *minute, int32_t peak, int32_t sample)
{
    const int32_t from = sample > peak - P(QRS_REACH) ? sample - 1 : sample;
    const int32_t to = sample < peak + P(QRS_REACH) ? sample + 1 : sample;
    return (ecg_at(minute, to) - ecg_at(minute, from)) * P(FS) / (float)(to - from);
}

/* `delineate`, with the fall from R to S as a positive number. */
static float qrs_measure(const vf_stress_minute *minute, int32_t peak, int move)
{
    const int32_t q = lowest_between(minute, peak - P(QRS_REACH), peak - 1);
    const int32_t s = lowest_between(minute, peak, peak + P(QRS_REACH));
    if (move == HEIGHT) return ecg_at(minute, peak) - ecg_at(minute, s);
    const float sign = move == UP_SLOPE ? 1 : -1;
    const int32_t first = move == UP_SLOPE ? q : peak;
    const int32_t last = move == UP_SLOPE ? peak : s;
    float steepest = sign * qrs_slope(minute, peak, peak);
    for (int32_t sample = first; sample <= last; sample++) {
        steepest = larger(steepest, sign * qrs_slope(minute, peak, sample));
    }
    return steepest;
}

static float *series_of(vf_stress_minute *minute, int move) { return minute->padded_moves[move] + P(DRIFT_MARGIN); }

static void scale_to_sd_of_1(float *series)
{
    const float sd = sqrtf(vf_stress_variance(series, P(POINTS))) + LEAST_SD;
    for (int32_t point = 0; point < P(POINTS); point++) series[point] /= sd;
}

static void follow_move(vf_stress_minute *minute, int move)
{
    float *series = series_of(minute, move);
    float *last = series + P(POINTS) - 1;
    minute->knots.count = 0;
    for (const vf_stress_beat *beat = minute->beats; beat != minute->beats + minute->beat_count; beat++) {
        if (beat->is_ordinary) add_knot(&minute->knots, beat->time_s, qrs_measure(minute, beat->peak, move));
    }
    on_grid(&minute->knots, series);
    for (int32_t i = 1; i <= P(DRIFT_MARGIN); i++) {
        series[-i] = 2 * series[0] - series[i];
        last[i] = 2 * last[0] - last[-i];
    }
    vf_stress_forwards_and_back(stress_flow_params_drift, 1, minute->padded_moves[move], P(POINTS) + 2 * P(DRIFT_MARGIN));
    scale_to_sd_of_1(series);
}

/* Squares a symmetric matrix, and scales it to a trace of 1. */
static void square(float matrix[MOVES][MOVES])
{
    float squared[MOVES][MOVES];
    float trace = LEAST_SD;
    for (int row = 0; row < MOVES; row++) {
        for (int column = 0; column < MOVES; column++) {
            squared[row][column] = vf_stress_dot(matrix[row], matrix[column], MOVES);
        }
        trace += squared[row][row];
    }
    for (int row = 0; row < MOVES; row++) {
        for (int column = 0; column < MOVES; column++) matrix[row][column] = squared[row][column] / trace;
    }
}

/* `_common_movement`, with either sign, as no feature depends on that. */
static void derive_breathing(vf_stress_minute *minute)
{
    float products[MOVES][MOVES];
    for (int move = 0; move < MOVES; move++) follow_move(minute, move);
    for (int row = 0; row < MOVES; row++) {
        for (int column = 0; column < MOVES; column++) {
            products[row][column] = vf_stress_dot(series_of(minute, row), series_of(minute, column), P(POINTS));
        }
    }
    for (int round = 0; round < SQUARINGS; round++) square(products);
    int largest = 0; /* every row is now a multiple of the strongest direction */
    for (int row = 1; row < MOVES; row++) {
        if (products[row][row] > products[largest][largest]) largest = row;
    }
    for (int32_t point = 0; point < P(POINTS); point++) {
        float sum = 0;
        for (int move = 0; move < MOVES; move++) sum += products[largest][move] * series_of(minute, move)[point];
        minute->breathing[point] = sum;
    }
    scale_to_sd_of_1(minute->breathing);
}

void vf_stress_make_series(vf_stress_minute *minute)
{
    minute->knots.count = 0;
    for (const vf_stress_beat *beat = minute->beats; beat != minute->beats + minute->beat_count; beat++) {
        if (beat->interval_s > 0) add_knot(&minute->knots, beat->time_s, 60 / beat->interval_s);
    }
    on_grid(&minute->knots, minute->heart_rate_bpm);
    derive_breathing(minute);
}
