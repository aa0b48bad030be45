/* The U-Net, with weights of 8 bits. Between layers, each frame is kept in 16 bits with a shift of its own, so no
 * range has to be calibrated. A few frames at a time, a tile, go through a layer. */
#include "separation_weights.h"
#include "vf_separation_parts.h"

enum {
    LEVELS = SEPARATION_PARAMS_LEVELS,
    GROUP = SEPARATION_PARAMS_OUTPUT_GROUP, /* outputs whose weights lie side by side */
    ROW_BITS = 15,
    INPUT_BITS = 14, /* the widest layer's sum then fits */
    KEY_BITS = 12,   /* and so does that of a head's products */
    HEAD = SEPARATION_PARAMS_HEAD_WIDTH
};

typedef struct {
    const int8_t *weights;
    const int32_t *scales, *biases; /* a scale has 32 bits of fraction */
    int32_t inputs, outputs;
} layer;

typedef struct {
    int16_t *values;
    uint8_t *shifts;
    int32_t frames, width;
} rows;

/* The layers are stored in the order of their use, so each begins where the last one ends. */
static layer next_layer(layer *last, int32_t inputs, int32_t outputs)
{
    const layer next = {last->weights + last->inputs * last->outputs, last->scales + last->outputs,
                        last->biases + last->outputs, inputs, (outputs + GROUP - 1) / GROUP * GROUP};
    *last = next;
    return next;
}

/* Beyond the window there are zeros. */
static void load(const rows *from, int32_t frame, int32_t *values)
{
    const int is_inside = frame >= 0 && frame < from->frames;
    const int16_t *row = from->values + (is_inside ? frame * from->width : 0);
    const int32_t factor = is_inside ? 1 << from->shifts[frame] : 0;
    for (int32_t i = 0; i < from->width; i++) values[i] = row[i] * factor;
}

static void store(const rows *to, int32_t frame, const int32_t *values, int32_t bits)
{
    if (frame >= to->frames) return;
    const int32_t shift = shift_to_fit(values, to->width, bits);
    int16_t *row = to->values + frame * to->width;
    for (int32_t i = 0; i < to->width; i++) row[i] = (int16_t)(values[i] >> shift);
    to->shifts[frame] = (uint8_t)shift;
}

/* Wrapping sums keep even an absurd model from undefined behaviour. */
static inline int32_t wrapping_sum(uint32_t a, int32_t b) { return (int32_t)(a + (uint32_t)b); }

/* Adds a frame to the values, and stores the sum in its place. */
static void add(const rows *to, int32_t frame, int32_t *values)
{
    if (frame >= to->frames) return;
    const int16_t *row = to->values + frame * to->width;
    const int32_t shift = to->shifts[frame];
    for (int32_t i = 0; i < to->width; i++) values[i] = wrapping_sum((uint32_t)row[i] << shift, values[i]);
    store(to, frame, values, ROW_BITS);
}

/* Loads a frame at an RMS of 1. */
static void load_normalized(const rows *from, int32_t frame, int32_t *values)
{
    enum { GAIN_BITS = 24, ROOM_BITS = 8 };
    uint64_t squares = 0;
    load(from, frame, values);
    for (int32_t i = 0; i < from->width; i++) squares += (uint64_t)((int64_t)values[i] * values[i]) >> ROOM_BITS;
    const float mean_square = (float)squares * ((float)(1 << ROOM_BITS) / ONE / ONE) / (float)from->width;
    const int32_t gain = (int32_t)((1 << GAIN_BITS) / sqrtf(mean_square + SEPARATION_PARAMS_NORMALIZING_FLOOR));
    for (int32_t i = 0; i < from->width; i++) values[i] = (int32_t)(((int64_t)values[i] * gain) >> GAIN_BITS);
}

/* Nearly all the time is spent here. As many sums as the core has registers for share each load. */
#if defined(__riscv) || defined(__wasm_simd128__)
enum { AT_ONCE = 4 };
#else
enum { AT_ONCE = 2 };
#endif

#ifdef __wasm_simd128__
typedef int8_t eight_bytes __attribute__((vector_size(8), aligned(1), may_alias));
typedef int16_t eight_shorts __attribute__((vector_size(16)));
typedef int32_t four_sums __attribute__((vector_size(16)));
typedef int32_t two_inputs __attribute__((aligned(2), may_alias));

/* One instruction multiplies two inputs by their weights for four outputs, so a frame's inputs lie in pairs. */
#define PLACE(input, frame) ((input) / 2 * 2 * TILE + 2 * (frame) + (input) % 2)

static void multiply(const int16_t *packed, const int8_t *weights, int32_t inputs, int32_t (*sums)[TILE])
{
    four_sums own[TILE] = {{0}};
    for (const int16_t *end = packed + inputs * TILE; packed != end;) {
        VF_UNROLLED for (int pair = 0; pair < 4; pair++, weights += 2 * GROUP, packed += 2 * TILE) {
            const eight_shorts wide = __builtin_convertvector(*(const eight_bytes *)weights, eight_shorts);
            const eight_shorts paired = __builtin_shufflevector(wide, wide, 0, 4, 1, 5, 2, 6, 3, 7);
            VF_UNROLLED for (int frame = 0; frame < TILE; frame++) {
                const int32_t two = ((const two_inputs *)packed)[frame];
                own[frame] += __builtin_wasm_dot_s_i32x4_i16x8((eight_shorts)(four_sums){two, two, two, two}, paired);
            }
        }
    }
    for (int i = 0; i < AT_ONCE; i++) {
        for (int frame = 0; frame < TILE; frame++) sums[i][frame] = own[frame][i];
    }
}
#else
#define PLACE(input, frame) ((input) * TILE + (frame))

static inline void multiply_one_input(const int16_t *packed, const int8_t *weights, int32_t (*sums)[TILE])
{
    int32_t loaded[AT_ONCE];
    VF_UNROLLED for (int i = 0; i < AT_ONCE; i++) loaded[i] = weights[i];
    VF_UNROLLED for (int frame = 0; frame < TILE; frame++) {
        const int32_t input = packed[frame];
        VF_UNROLLED for (int i = 0; i < AT_ONCE; i++) {
            sums[i][frame] += input * loaded[i];
            VF_SETTLE(sums[i][frame]);
        }
    }
}

VF_APART static void multiply(const int16_t *packed, const int8_t *weights, int32_t inputs, int32_t (*sums)[TILE])
{
    enum { STEPS = 8 }; /* every layer's inputs are a multiple of this */
    int32_t own[AT_ONCE][TILE] = {{0}};
    for (const int16_t *end = packed + inputs * TILE; packed != end; weights += STEPS * GROUP, packed += STEPS * TILE) {
        VF_UNROLLED for (int step = 0; step < STEPS; step++) {
            multiply_one_input(packed + step * TILE, weights + step * GROUP, own);
        }
    }
    for (int i = 0; i < AT_ONCE; i++) {
        for (int frame = 0; frame < TILE; frame++) sums[i][frame] = own[i][frame];
    }
}
#endif

/* Replaces each frame of the tile by a layer's outputs for it. */
static void apply(vf_separation_work *work, const layer *dense)
{
    int32_t shifts[TILE], sums[AT_ONCE][TILE];
    for (int frame = 0; frame < TILE; frame++) {
        const int32_t *values = work->tile[frame];
        const int32_t shift = shifts[frame] = shift_to_fit(values, dense->inputs, INPUT_BITS);
        VF_UNROLLED for (int32_t i = 0; i < dense->inputs; i++) work->packed[PLACE(i, frame)] = (int16_t)(values[i] >> shift);
    }
    for (int32_t first = 0; first < dense->outputs; first += AT_ONCE) {
        const int32_t in_group = first % GROUP;
        multiply(work->packed, dense->weights + (first - in_group) * dense->inputs + in_group, dense->inputs, sums);
        for (int32_t i = 0; i < AT_ONCE; i++) {
            for (int frame = 0; frame < TILE; frame++) {
                const uint32_t scaled = (uint32_t)high_product(sums[i][frame], dense->scales[first + i]);
                work->tile[frame][first + i] = wrapping_sum(scaled << shifts[frame], dense->biases[first + i]);
            }
        }
    }
}

static void apply_to_normalized(vf_separation_work *work, const layer *dense, const rows *x, int32_t first)
{
    for (int32_t frame = 0; frame < TILE; frame++) load_normalized(x, first + frame, work->tile[frame]);
    apply(work, dense);
}

/* Passes each frame, with those `dilation` before and after it, through two layers, and adds the result to it. */
static void convolve(vf_separation_work *work, layer *last, const rows *x, int32_t dilation)
{
    const layer wide = next_layer(last, 3 * x->width, x->width), out = next_layer(last, x->width, x->width);
    const rows normalized = {work->spare.rows, work->spare_shifts, x->frames, x->width};
    for (int32_t frame = 0; frame < x->frames; frame++) {
        load_normalized(x, frame, work->tile[0]);
        store(&normalized, frame, work->tile[0], ROW_BITS);
    }
    for (int32_t first = 0; first < x->frames; first += TILE) {
        for (int32_t frame = 0; frame < TILE; frame++) {
            for (int32_t tap = 0; tap < 3; tap++) {
                load(&normalized, first + frame + (tap - 1) * dilation, work->tile[frame] + tap * x->width);
            }
        }
        apply(work, &wide);
        for (int32_t frame = 0; frame < TILE; frame++) {
            for (int32_t i = 0; i < x->width; i++) work->tile[frame][i] = greatest(work->tile[frame][i], 0);
        }
        apply(work, &out);
        for (int32_t frame = 0; frame < TILE; frame++) add(x, first + frame, work->tile[frame]);
    }
}

/* Writes a layer's outputs for all the normalized frames, with one shift for all, and gives that shift. */
static int32_t project(vf_separation_work *work, const layer *dense, const rows *x, const rows *to, int32_t bits)
{
    int32_t shift = 0;
    for (int32_t first = 0; first < x->frames; first += TILE) {
        apply_to_normalized(work, dense, x, first);
        for (int32_t frame = 0; frame < TILE; frame++) store(to, first + frame, work->tile[frame], bits);
    }
    for (int32_t frame = 0; frame < x->frames; frame++) shift = greatest(shift, to->shifts[frame]);
    for (int32_t frame = 0; frame < x->frames; frame++) {
        int16_t *row = to->values + frame * to->width;
        const int32_t more = shift - to->shifts[frame];
        for (int32_t i = 0; i < to->width; i++) row[i] = (int16_t)(row[i] >> more);
    }
    return shift;
}

/* Gives how much a head's query attends to each frame. The queries' weights hold the division by the root of HEAD. */
static void attention_of(const int32_t *query, const rows *keys, int32_t head, int32_t key_shift, int32_t *attention)
{
    int32_t narrowed[HEAD];
    const int32_t shift = shift_to_fit(query, HEAD, KEY_BITS);
    const int64_t factor = (int64_t)1 << least(shift + key_shift, 32);
    for (int32_t i = 0; i < HEAD; i++) narrowed[i] = query[i] >> shift;
    for (int32_t frame = 0; frame < keys->frames; frame++) {
        const int16_t *key = keys->values + frame * keys->width + head;
        int32_t likeness = 0;
        VF_UNROLLED for (int32_t i = 0; i < HEAD; i++) likeness += narrowed[i] * key[i];
        attention[frame] = within(likeness * factor / ONE, INT32_MAX);
    }
    softmax(attention, keys->frames);
}

static void gather(const int32_t *attention, const rows *values, int32_t head, int32_t value_shift, int32_t *gathered)
{
    enum { SUMS = 8 };
    for (int32_t first = 0; first < HEAD; first += SUMS) {
        int32_t sums[SUMS] = {0};
        for (int32_t frame = 0; frame < values->frames; frame++) {
            const int16_t *value = values->values + frame * values->width + head + first;
            for (int32_t i = 0; i < SUMS; i++) sums[i] += attention[frame] * value[i];
        }
        for (int32_t i = 0; i < SUMS; i++) gathered[first + i] = (int32_t)((uint32_t)(sums[i] >> SHARE_BITS) << value_shift);
    }
}

/* Lets each frame gather from those like it, and adds the result to it. */
static void attend(vf_separation_work *work, layer *last, const rows *x)
{
    const layer query = next_layer(last, x->width, x->width), key = next_layer(last, x->width, x->width);
    const layer value = next_layer(last, x->width, x->width), out = next_layer(last, x->width, x->width);
    const rows keys = {work->spare.rows, work->spare_shifts, x->frames, x->width};
    const rows values = {keys.values + x->frames * x->width, work->spare_shifts, x->frames, x->width};
    const int32_t key_shift = project(work, &key, x, &keys, KEY_BITS);
    const int32_t value_shift = project(work, &value, x, &values, ROW_BITS);
    int32_t attention[FRAMES >> (LEVELS - 1)];
    for (int32_t first = 0; first < x->frames; first += TILE) {
        apply_to_normalized(work, &query, x, first);
        for (int32_t frame = 0; frame < TILE; frame++) {
            for (int32_t head = 0; head < x->width; head += HEAD) {
                attention_of(work->tile[frame] + head, &keys, head, key_shift, attention);
                gather(attention, &values, head, value_shift, work->tile[frame] + head);
            }
        }
        apply(work, &out);
        for (int32_t frame = 0; frame < TILE; frame++) add(x, first + frame, work->tile[frame]);
    }
}

/* Makes each frame of the level below from two of this one. */
static void descend(vf_separation_work *work, layer *last, const rows *above, const rows *below)
{
    const layer halve = next_layer(last, 2 * above->width, below->width);
    for (int32_t first = 0; first < below->frames; first += TILE) {
        for (int32_t frame = 0; frame < TILE; frame++) {
            load(above, 2 * (first + frame), work->tile[frame]);
            load(above, 2 * (first + frame) + 1, work->tile[frame] + above->width);
        }
        apply(work, &halve);
        for (int32_t frame = 0; frame < TILE; frame++) store(below, first + frame, work->tile[frame], ROW_BITS);
    }
}

static void ascend(vf_separation_work *work, layer *last, const rows *below, const rows *above)
{
    const layer twice = next_layer(last, below->width, 2 * above->width);
    for (int32_t first = 0; first < below->frames; first += TILE) {
        for (int32_t frame = 0; frame < TILE; frame++) load(below, first + frame, work->tile[frame]);
        apply(work, &twice);
        for (int32_t frame = 0; frame < TILE; frame++) {
            add(above, 2 * (first + frame), work->tile[frame]);
            add(above, 2 * (first + frame) + 1, work->tile[frame] + above->width);
        }
    }
}

static void run_blocks(vf_separation_work *work, layer *last, const rows *x, int32_t level)
{
    const uint8_t *dilations = separation_tables_dilations + level * SEPARATION_PARAMS_MOST_BLOCKS;
    for (int32_t block = 0; block < SEPARATION_PARAMS_MOST_BLOCKS && dilations[block]; block++) {
        if (level == LEVELS - 1 && block) attend(work, last, x);
        convolve(work, last, x, dilations[block]);
    }
}

static void run_u(vf_separation_work *work, layer *last, const rows *top)
{
    rows levels[LEVELS] = {*top};
    int16_t *unused = work->lower.rows;
    for (int32_t level = 1; level < LEVELS; level++) {
        const rows *above = levels + level - 1;
        const rows below = {unused, above->shifts + above->frames, above->frames / 2, separation_tables_widths[level]};
        levels[level] = below;
        unused += below.frames * below.width;
        run_blocks(work, last, above, level - 1);
        descend(work, last, above, &below);
    }
    run_blocks(work, last, levels + LEVELS - 1, LEVELS - 1);
    for (int32_t level = LEVELS - 2; level >= 0; level--) {
        ascend(work, last, levels + level + 1, levels + level);
        run_blocks(work, last, levels + level, level);
    }
}

/* Leaves the window's sound and its heart sound in the working memory, and its states in the window. */
void vf_separation_hear(vf_separation_window *window, const vf_separation_history *history, vf_separation_work *work)
{
    const rows top = {work->top, work->shifts, window->frames, SEPARATION_PARAMS_TOP_WIDTH};
    layer last = {separation_weights_values, separation_weights_scales, separation_weights_biases, 0, 0};
    const layer enter = next_layer(&last, 2 * BINS, top.width);
    vf_separation_halve_rate(window, history, sound_of(work));
    vf_separation_measure_levels(work, top.frames);
    for (int32_t first = 0; first < top.frames; first += TILE) {
        for (int32_t frame = 0; frame < TILE; frame++) vf_separation_features(work, first + frame, work->tile[frame]);
        apply(work, &enter);
        for (int32_t frame = 0; frame < TILE; frame++) store(&top, first + frame, work->tile[frame], ROW_BITS);
    }
    run_u(work, &last, &top);

    const layer masks_and_states = next_layer(&last, top.width, 2 * BINS + STATES);
    vf_separation_halve_rate(window, history, sound_of(work)); /* the network has used its place */
    for (int32_t i = -MARGIN; i < top.frames * HOP + MARGIN; i++) heart_of(work)[i] = 0;
    for (int32_t first = 0; first < top.frames; first += TILE) {
        apply_to_normalized(work, &masks_and_states, &top, first);
        for (int32_t frame = 0; frame < TILE; frame++) {
            int32_t *states = work->tile[frame] + 2 * BINS;
            vf_separation_add_heart(work, first + frame, work->tile[frame]);
            softmax(states, STATES);
            for (int32_t state = 0; state < STATES; state++) window->states[first + frame][state] = (uint16_t)states[state];
        }
    }
}
