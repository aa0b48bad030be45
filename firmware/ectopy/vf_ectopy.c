/* Repeats vitalflow.beats: _beat_network.py, and `decide` of _labeller.py. */
#include "ectopy_network.h"
#include "vf_ectopy_parts.h"

#define FIBRILLATION (P(OUTPUTS) - 1)

/* Walks through the units of all layers, in the order in which they are stored. */
typedef struct {
    const int8_t *weights;
    int32_t unit;
} cursor;

static int32_t dot(const int8_t *weights, const uint8_t *inputs, int32_t count)
{
    int32_t sum = 0;
    for (int32_t i = 0; i < count; i++) sum += weights[i] * inputs[i];
    return sum;
}

static int32_t scaled(int32_t sum, int32_t unit)
{
    return floor_divided(sum + ectopy_network_biases[unit], (int32_t)1 << ectopy_network_shifts[unit]);
}

static uint8_t activation(int32_t sum, int32_t unit) { return (uint8_t)clipped(scaled(sum, unit), 0, P(HIGHEST_ACTIVATION)); }

static void run_first_layer(vf_ectopy_state *state, int32_t count, cursor *at)
{
    for (; at->unit < ectopy_network_units[0]; at->unit++, at->weights += P(FEATURES)) {
        for (int32_t beat = 0; beat < count; beat++) {
            int32_t sum = 0;
            for (int32_t i = 0; i < P(FEATURES); i++) sum += at->weights[i] * state->features[beat][i];
            state->of.layers[beat].units[at->unit] = activation(sum, at->unit);
        }
    }
}

static void run_further_layer(vf_ectopy_layers *layers, int32_t count, int layer, cursor *at)
{
    const int32_t inputs = ectopy_network_units[layer - 1], first_input = at->unit - inputs;
    const int32_t end = at->unit + ectopy_network_units[layer];
    for (; at->unit < end; at->unit++, at->weights += 3 * inputs) {
        for (int32_t beat = 0; beat < count; beat++) {
            int32_t sum = 0;
            for (int32_t tap = 0; tap < 3; tap++) {
                const int32_t other = beat + (tap - 1) * ectopy_network_apart[layer];
                if (other >= 0 && other < count) sum += dot(at->weights + tap * inputs, layers[other].units + first_input, inputs);
            }
            layers[beat].units[at->unit] = activation(sum, at->unit);
        }
    }
}

static void run_last_layer(vf_ectopy_layers *layers, int32_t count, cursor *at)
{
    const int32_t first_input = ectopy_network_units[0], inputs = P(UNITS) - first_input;
    for (int32_t output = 0; output < P(OUTPUTS); output++, at->unit++, at->weights += inputs) {
        for (int32_t beat = 0; beat < count; beat++) {
            layers[beat].logits[output] = scaled(dot(at->weights, layers[beat].units + first_input, inputs), at->unit);
        }
    }
}

static int is_in_fibrillation(const vf_ectopy_layers *layers, int32_t count, int32_t beat)
{
    int32_t votes = 0;
    for (int32_t k = 0; k < P(WIDE); k++) {
        const int32_t logit = layers[mirrored(beat + k - P(WIDE) / 2, count)].logits[FIBRILLATION];
        votes += clipped(logit, -P(SUREST_FIBRILLATION), P(SUREST_FIBRILLATION));
    }
    return votes > 0;
}

/* Writes the label, and returns the likeliest kind. */
static int32_t decide(const int32_t *logits, vf_ectopy_beat *answer)
{
    int32_t scores[FIBRILLATION], kind = 0;
    for (int32_t k = 0; k < FIBRILLATION; k++) scores[k] = logits[k];
    scores[P(PACED)] -= P(PACED_DOUBT);
    if (answer->in_fibrillation) {
        if (scores[P(SUPRAVENTRICULAR)] > scores[P(NORMAL)]) scores[P(NORMAL)] = scores[P(SUPRAVENTRICULAR)];
        scores[P(SUPRAVENTRICULAR)] = INT16_MIN;
    }
    int is_unsure = 0;
    for (int32_t k = 1; k < FIBRILLATION; k++) {
        if (scores[k] > scores[kind]) kind = k;
        if (k != P(PACED) && scores[P(NORMAL)] - scores[k] < P(SURE_NORMAL)) is_unsure = 1;
    }
    answer->label = kind == P(NORMAL) && is_unsure ? 'Q' : "NSVQQQ"[kind];
    return kind;
}

static int can_be_labelled(const vf_ectopy_stretch *stretch)
{
    if (stretch->beat_count < P(FEWEST_BEATS) || stretch->beat_count > VF_ECTOPY_MAX_BEATS) return 0;
    for (int32_t beat = 0; beat < stretch->beat_count; beat++) {
        if (stretch->beats[beat] < 0 || stretch->beats[beat] >= stretch->sample_count) return 0;
    }
    return 1;
}

int vf_ectopy_label(vf_ectopy_state *state, const vf_ectopy_stretch *stretch, vf_ectopy_beat *answers)
{
    const int32_t count = stretch->beat_count;
    const vf_ectopy_beat unsure = {'Q', 0, 0};
    for (int32_t beat = 0; beat < count; beat++) answers[beat] = unsure;
    if (!can_be_labelled(stretch)) return 0;
    vf_ectopy_shape_features(state, stretch);
    vf_ectopy_timing_features(state, stretch);

    vf_ectopy_layers *layers = state->of.layers;
    cursor at = {ectopy_network_weights, 0};
    run_first_layer(state, count, &at);
    for (int layer = 1; layer < ECTOPY_NETWORK_HIDDEN_LAYERS; layer++) run_further_layer(layers, count, layer, &at);
    run_last_layer(layers, count, &at);

    int32_t *seems_paced = state->sorting;
    for (int32_t beat = 0; beat < count; beat++) {
        answers[beat].in_fibrillation = (uint8_t)is_in_fibrillation(layers, count, beat);
        seems_paced[beat] = decide(layers[beat].logits, &answers[beat]) == P(PACED);
    }
    for (int32_t beat = 0; beat < count; beat++) {
        int32_t near = 0;
        for (int32_t k = 0; k < P(NEAR); k++) near += seems_paced[mirrored(beat + k - P(NEAR) / 2, count)];
        answers[beat].is_paced = seems_paced[beat] && near >= P(FEWEST_PACED);
    }
    return 1;
}
