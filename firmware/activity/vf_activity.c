#include "vf_activity.h"

float sqrtf(float); /* math.h is absent from freestanding builds */

#define P(name) ACTIVITY_PARAMS_##name
#define N P(WINDOW_SAMPLES)

static float quartile(const float *sorted, int which)
{
    const int below = (N - 1) * which / 4;
    return sorted[below] + (sorted[below + 1] - sorted[below]) * (float)((N - 1) * which % 4) / 4;
}

static float variance(const float *axis)
{
    float mean = 0, squares = 0;
    for (int i = 0; i < N; i++) mean += axis[3 * i] / N;
    for (int i = 0; i < N; i++) squares += (axis[3 * i] - mean) * (axis[3 * i] - mean);
    return squares / N;
}

void vf_activity_features(const float *xyz, float *features)
{
    float sorted[N], sum = 0, squares = 0, cubes = 0;
    features[P(FEATURE_SWING)] = sqrtf(variance(xyz) + variance(xyz + 1) + variance(xyz + 2));
    for (int i = 0; i < N; i++, xyz += 3) {
        const float magnitude = sqrtf(xyz[0] * xyz[0] + xyz[1] * xyz[1] + xyz[2] * xyz[2]);
        int place = i;
        for (; place > 0 && sorted[place - 1] > magnitude; place--) sorted[place] = sorted[place - 1];
        sorted[place] = magnitude;
    }
    /* Around the median, so that gravity does not use up float's digits. */
    for (int i = 0; i < N; i++) sum += sorted[i] - sorted[N / 2];
    for (int i = 0; i < N; i++) {
        const float deviation = sorted[i] - sorted[N / 2] - sum / N;
        squares += deviation * deviation;
        cubes += deviation * deviation * deviation;
    }
    const float sd = sqrtf(squares / N), scale = sd > P(STILL_SD) ? sd : P(STILL_SD);
    features[P(FEATURE_MEAN)] = sorted[N / 2] + sum / N;
    features[P(FEATURE_SD)] = sd;
    features[P(FEATURE_IQR)] = quartile(sorted, 3) - quartile(sorted, 1);
    features[P(FEATURE_SKEWNESS)] = cubes / N / (scale * scale * scale);
}

int vf_activity_tree(const float *features)
{
    int node = 0;
    while (activity_params_node_feature[node] != P(LEAF)) {
        const int left = features[activity_params_node_feature[node]] <= activity_params_node_threshold[node];
        node = left ? activity_params_node_left[node] : activity_params_node_right[node];
    }
    return activity_params_node_level[node];
}

int vf_activity_burst(const float *xyz)
{
    int votes[P(LEVELS)] = {0}, mode = 0;
    for (int first = 0; first + N <= P(BURST_SAMPLES); first += P(HOP_SAMPLES)) {
        float features[P(FEATURES)];
        vf_activity_features(xyz + 3 * first, features);
        votes[vf_activity_tree(features)]++;
    }
    for (int level = 1; level < P(LEVELS); level++) {
        if (votes[level] > votes[mode]) mode = level;
    }
    return mode;
}
