/* Statistics and filters for rows of numbers, as in vitalflow.dsp. */
#include "vf_stress_parts.h"

#define SECTION_NUMBERS 6 /* b0, b1, b2, 1, a1, a2 */

float vf_stress_mean(const float *values, int32_t count)
{
    float sum = 0; /* of the changes from the first, which keeps more digits */
    for (int32_t i = 0; i < count; i++) sum += values[i] - values[0];
    return values[0] + sum / (float)count;
}

float vf_stress_variance(const float *values, int32_t count)
{
    const float mean = vf_stress_mean(values, count);
    float sum = 0;
    for (int32_t i = 0; i < count; i++) sum += (values[i] - mean) * (values[i] - mean);
    return sum / (float)count;
}

float vf_stress_dot(const float *a, const float *b, int32_t count)
{
    float sum = 0;
    for (int32_t i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
}

void vf_stress_centre(float *values, int32_t count)
{
    const float mean = vf_stress_mean(values, count);
    for (int32_t i = 0; i < count; i++) values[i] -= mean;
}

/* Shell's sort, which needs no further memory. */
static void sort(float *values, int32_t count)
{
    for (int32_t step = count / 3 + 1;; step = step / 3 + 1) {
        for (int32_t next = step; next < count; next++) {
            const float value = values[next];
            int32_t place = next;
            for (; place >= step && values[place - step] > value; place -= step) values[place] = values[place - step];
            values[place] = value;
        }
        if (step == 1) return;
    }
}

float vf_stress_median(float *values, int32_t count)
{
    sort(values, count);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

/* Gives the index that stands for a place beyond the ends, where 1 2 3 goes on as 2 1 2. */
int32_t vf_stress_mirrored(int32_t place, int32_t count)
{
    if (count == 1) return 0;
    const int32_t period = 2 * (count - 1);
    const int32_t phase = (place < 0 ? -place : place) % period;
    return phase < count ? phase : period - phase;
}

/* One value of `running_percentile`. */
float vf_stress_ranked_around(const float *values, int32_t count, int32_t middle, int32_t size, int32_t rank)
{
    float nearby[P(MOST_RANKED)];
    for (int32_t i = 0; i < size; i++) nearby[i] = values[vf_stress_mirrored(middle - size / 2 + i, count)];
    sort(nearby, size);
    return nearby[rank];
}

/* The squared size of one term of a Fourier transform, by Goertzel's recurrence. */
float vf_stress_power_at(const float *values, int32_t count, float turns_per_sample)
{
    const float feedback = 2 * cosf(TURN * turns_per_sample);
    float last = 0;
    float before = 0;
    for (int32_t i = 0; i < count; i++) {
        const float next = values[i] + feedback * last - before;
        before = last;
        last = next;
    }
    return last * last + before * before - feedback * last * before;
}

/* `filter_from_rest` for one section, in place. It filters the changes from the first value, and adds what the section
 * makes of a constant. The direct form takes a high-pass's differences first, and so loses few digits. */
static void filter_from_rest(const float *section, float *first, int32_t count, int32_t step)
{
    const float level = *first;
    const float steady_gain = (section[0] + section[1] + section[2]) / (1 + section[4] + section[5]);
    float inputs[2] = {0, 0};
    float outputs[2] = {0, 0};
    for (int32_t i = 0; i < count; i++) {
        const float input = first[i * step] - level;
        const float fed = section[0] * input + section[1] * inputs[0] + section[2] * inputs[1];
        const float output = fed - section[4] * outputs[0] - section[5] * outputs[1];
        inputs[1] = inputs[0];
        inputs[0] = input;
        outputs[1] = outputs[0];
        outputs[0] = output;
        first[i * step] = output + steady_gain * level;
    }
}

/* `forwards_and_back`, of values that have their margins already. */
void vf_stress_forwards_and_back(const float *sections, int32_t section_count, float *values, int32_t count)
{
    const float *end = sections + SECTION_NUMBERS * section_count;
    for (const float *one = sections; one != end; one += SECTION_NUMBERS) filter_from_rest(one, values, count, 1);
    for (const float *one = sections; one != end; one += SECTION_NUMBERS) {
        filter_from_rest(one, values + count - 1, count, -1);
    }
}
