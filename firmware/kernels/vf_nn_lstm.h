/* TFLite's fused LSTM. A gate has 16 bits, of which 12 lie after the point before its activation, and 15 after it. */
#ifndef VF_NN_LSTM_H
#define VF_NN_LSTM_H

#include "vf_dot.h"
#include "vf_nn_move.h"

#define VF_SIGMOID_LAST 255 /* the table's last entry */
#define VF_TO_SIGMOID_STEPS 3 /* it has 24 entries to the unit, which is 3 times a power of two */

enum { VF_INPUT_GATE, VF_FORGET_GATE, VF_CELL_GATE, VF_OUTPUT_GATE, VF_GATES };

/* What the gates make of `size` values. A unit's four gates are laid out as one group of a dense layer. */
typedef struct {
    int32_t size, steps;
    vf_factor factors[VF_GATES];
    const VF_ROM int8_t *weights;
    const VF_ROM int32_t *biases;
} vf_gate_weights;

typedef struct {
    int32_t times;
    vf_gate_weights of_input, of_hidden;
    vf_factor kept, added, shown; /* for the products with the forget, input and output gates */
    int32_t cell_min, cell_max;
    int32_t cell_shift; /* to the left, from the cell's scale to a gate's */
    vf_range range;
    const VF_ROM uint16_t *sigmoid; /* over 2^16, from 0 upwards */
} vf_lstm_layer;

VF_INLINE int32_t vf_between(int32_t value, int32_t min, int32_t max) { return value < min ? min : value > max ? max : value; }

VF_INLINE int32_t vf_short(int32_t value) { return vf_between(value, INT16_MIN, INT16_MAX); }

/* The table at |position| / 2^bits, on a straight line between its entries, over 2^(16 + bits). */
VF_INLINE int32_t vf_interpolated(const VF_ROM uint16_t *table, int32_t position, int bits, int32_t beyond)
{
    const int32_t size = position < 0 ? -position : position, entry = size >> bits;
    if (entry >= VF_SIGMOID_LAST) return beyond;
    const int32_t below = table[entry], above = table[entry + 1];
    return (below << bits) + (size - (entry << bits)) * (above - below);
}

/* Both activations round half away from their middle. */
VF_INLINE int32_t vf_gate_sigmoid(const VF_ROM uint16_t *table, int32_t gate)
{
    const int32_t upper = vf_interpolated(table, VF_TO_SIGMOID_STEPS * gate, 9, (int32_t)INT16_MAX << 10);
    const int32_t rounded = (upper + 512) >> 10;
    return gate < 0 ? INT32_C(32768) - rounded : rounded;
}

/* tanh(x) is 2 sigmoid(2x) - 1. `shift` brings the value to a gate's scale. */
VF_INLINE int32_t vf_gate_tanh(const VF_ROM uint16_t *table, int32_t value, int32_t shift)
{
    int32_t position = VF_TO_SIGMOID_STEPS * value;
    if (shift >= 0) position *= INT32_C(1) << shift;
    else position = (position + (INT32_C(1) << (-shift - 1))) >> -shift;
    const int32_t upper = vf_interpolated(table, position, 8, INT32_C(0xFFFF00));
    const int32_t rounded = (upper - INT32_C(0x800000) + 128) >> 8;
    return position < 0 ? -rounded : rounded;
}

/* Adds one side's share to a unit's gates. It reads `in` to the end of its last step. */
VF_INLINE void vf_add_to_gates(const vf_gate_weights *side, int32_t unit, const int8_t *in, int32_t gates[VF_GATES])
{
    const VF_ROM int32_t *biases = side->biases + VF_GATES * unit;
    const VF_ROM int8_t *weights = side->weights + 4 * VF_GATES * side->steps * unit;
    int32_t sums[VF_GATES] = {biases[0], biases[1], biases[2], biases[3]};
#if VF_DSP && defined(VF_WITH_DENSE)
    vf_dsp_four_rows(in, weights, side->steps, sums);
#else
    vf_four_rows(in, weights, side->steps, sums);
#endif
    for (int gate = 0; gate < VF_GATES; gate++) {
        gates[gate] = vf_short(gates[gate] + vf_short(vf_scaled(sums[gate], side->factors[gate])));
    }
}

/* Moves one unit's cell on by a step, and returns its output. */
VF_INLINE int8_t vf_lstm_unit(const vf_lstm_layer *layer, const int32_t gates[VF_GATES], int16_t *cell)
{
    const VF_ROM uint16_t *table = layer->sigmoid;
    const int32_t kept = vf_gate_sigmoid(table, gates[VF_FORGET_GATE]) * *cell;
    const int32_t added = vf_gate_sigmoid(table, gates[VF_INPUT_GATE]) * vf_gate_tanh(table, gates[VF_CELL_GATE], 0);
    const int32_t sum = vf_short(vf_scaled(kept, layer->kept)) + vf_short(vf_scaled(added, layer->added));
    *cell = (int16_t)vf_between(sum, layer->cell_min, layer->cell_max);
    const int32_t shown = vf_gate_sigmoid(table, gates[VF_OUTPUT_GATE]) * vf_gate_tanh(table, *cell, layer->cell_shift);
    return vf_stored(shown, layer->shown, layer->range);
}

/* The scratch holds one time's input and the output before it, each filled up to whole steps. */
VF_INLINE void vf_lstm(const vf_lstm_layer *layer, const int8_t *in, int8_t *hidden, int16_t *cell, int8_t *out, int8_t *scratch)
{
    const int32_t units = layer->of_hidden.size;
    int8_t *before = scratch + 4 * layer->of_input.steps;
    for (int32_t time = 0; time < layer->times; time++, in += layer->of_input.size) {
        vf_copy_bytes(scratch, in, layer->of_input.size);
        vf_copy_bytes(before, hidden, units);
        for (int32_t unit = 0; unit < units; unit++) {
            int32_t gates[VF_GATES];
            gates[0] = gates[1] = gates[2] = gates[3] = 0; /* an initializer could become a call of memset */
            vf_add_to_gates(&layer->of_input, unit, scratch, gates);
            vf_add_to_gates(&layer->of_hidden, unit, before, gates);
            *out++ = hidden[unit] = vf_lstm_unit(layer, gates, cell + unit);
        }
    }
}

#endif
