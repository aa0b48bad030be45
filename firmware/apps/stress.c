/* In: both classifiers' features, and the next frames of ECG, two nostrils and reference.
 * Out: both levels, and the filtered ECG and respiration of each frame. All are floats. */
#include "vf_bench.h"
#include "vf_stress.h"

static struct {
    float svm[STRESS_PARAMS_SVM_FEATURES_COUNT], knn[STRESS_PARAMS_KNN_FEATURES_COUNT];
    float frames[STRESS_PARAMS_BENCH_FRAMES][4];
} bench_input;
static vf_stress_filters filters;

static uint32_t run(uint32_t length, vf_output *output)
{
    uint32_t count = 0;
    (void)length;
    output->f32[count++] = vf_stress_svm(bench_input.svm);
    output->f32[count++] = vf_stress_fuzzy_knn(bench_input.knn);
    for (int i = 0; i < STRESS_PARAMS_BENCH_FRAMES; i++) {
        const float *frame = bench_input.frames[i];
        output->f32[count++] = vf_stress_filter_ecg(&filters, 50, frame[0]);
        output->f32[count++] = vf_stress_filter_respiration(&filters, frame[1], frame[2], frame[3]);
    }
    return 4 * count;
}

const vf_application vf_app = {"stress", &bench_input, sizeof bench_input, run};
