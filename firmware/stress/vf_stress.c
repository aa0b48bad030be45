#include "vf_stress.h"

float expf(float); /* math.h is absent from freestanding builds */

/* Transposed direct form II; each section is b0, b1, b2, 1, a1, a2. */
static float biquads(const float *section, float *state, int count, float x)
{
    for (; count--; section += 6, state += 2) {
        const float y = section[0] * x + state[0];
        state[0] = section[1] * x - section[4] * y + state[1];
        state[1] = section[2] * x - section[5] * y;
        x = y;
    }
    return x;
}

float vf_stress_filter_ecg(vf_stress_filters *state, int mains_hz, float sample)
{
    const float *sections = mains_hz == 60 ? stress_params_ecg_60hz : stress_params_ecg_50hz;
    return biquads(sections, state->ecg, STRESS_PARAMS_ECG_SECTIONS, sample);
}

float vf_stress_filter_respiration(vf_stress_filters *state, float left, float right, float reference)
{
    const float flow = (left + right) / 2 - reference;
    return biquads(stress_params_respiration, state->respiration, STRESS_PARAMS_RESPIRATION_SECTIONS, flow);
}

static float squared_distance(const float *a, const float *b, int count)
{
    float sum = 0;
    for (int i = 0; i < count; i++) sum += (a[i] - b[i]) * (a[i] - b[i]);
    return sum;
}

float vf_stress_svm(const float *features)
{
    enum { FEATURES = STRESS_PARAMS_SVM_FEATURES_COUNT };
    float x[FEATURES], margin = STRESS_PARAMS_SVM_INTERCEPT;
    for (int i = 0; i < FEATURES; i++) x[i] = (features[i] - stress_params_svm_mean[i]) / stress_params_svm_scale[i];
    for (int v = 0; v < STRESS_PARAMS_SVM_VECTORS_COUNT; v++) {
        const float exponent = -STRESS_PARAMS_SVM_GAMMA * squared_distance(x, stress_params_svm_vectors + v * FEATURES, FEATURES);
        /* The duals sum to zero, so the kernel less 1 gives the same margin, and keeps its digits when gamma is tiny. */
        const float kernel = exponent > -0.01f ? exponent * (1 + exponent * (0.5f + exponent / 6)) : expf(exponent) - 1;
        margin += stress_params_svm_duals[v] * kernel;
    }
    return 1 / (1 + expf(-margin));
}

float vf_stress_fuzzy_knn(const float *features)
{
    enum { FEATURES = STRESS_PARAMS_KNN_FEATURES_COUNT, AXES = STRESS_PARAMS_KNN_AXES_COUNT, K = STRESS_PARAMS_KNN_K };
    float x[AXES] = {0}, distance[K + 1], calm = 0, stress = 0;
    int nearest[K + 1];
    for (int i = 0; i < FEATURES; i++) {
        const float value = (features[i] - stress_params_knn_mean[i]) / stress_params_knn_scale[i];
        for (int a = 0; a < AXES; a++) x[a] += value * stress_params_knn_axes[a * FEATURES + i];
    }
    for (int p = 0; p < STRESS_PARAMS_KNN_POINTS_COUNT; p++) {
        const float d = squared_distance(x, stress_params_knn_points + p * AXES, AXES) + 1e-30f;
        int place = p < K ? p : K;
        for (; place > 0 && distance[place - 1] > d; place--) {
            distance[place] = distance[place - 1];
            nearest[place] = nearest[place - 1];
        }
        distance[place] = d;
        nearest[place] = p;
    }
    for (int n = 0; n < K; n++) {
        calm += distance[0] / distance[n] * stress_params_knn_memberships[2 * nearest[n]];
        stress += distance[0] / distance[n] * stress_params_knn_memberships[2 * nearest[n] + 1];
    }
    return stress / (calm + stress);
}
