/* Convolution, depthwise convolution and dense layers. A source defines VF_WITH_CONVOLUTION, VF_WITH_DEPTHWISE or
 * VF_WITH_DENSE for those it uses, since a compiler may keep assembly that nothing calls. */
#ifndef VF_NN_WEIGHTED_H
#define VF_NN_WEIGHTED_H

#include "vf_dot.h"
#include "vf_nn_move.h"
#include "vf_nn_packed.h"

#define VF_PACKABLE 2

typedef struct {
    vf_axis y, x;
    int32_t in_channels, in_step, in_zero; /* a step is the bytes from one pixel to the next */
    int32_t out_channels, out_step, out_row_step;
    vf_range range;
    int32_t tame; /* 0, or 1 as vf_nn_dsp.h says, or VF_PACKABLE if no weight is -128 either */
    const VF_ROM int8_t *weights;
    const VF_ROM vf_filter *filters;
} vf_weighted;

VF_INLINE int vf_lies_within(const vf_axis *axis, int32_t start)
{
    const int32_t span = (axis->kernel - 1) * axis->dilation + 1;
    const int always = axis->pad <= 0 && (axis->out - 1) * axis->stride - axis->pad + span <= axis->in;
    return always || (start >= 0 && start + span <= axis->in);
}

/* The assembly saturates to int8 alone. */
VF_INLINE void vf_narrow(int8_t *values, int32_t count, vf_range range)
{
    if (range.min == INT8_MIN && range.max == INT8_MAX) return;
    for (int32_t i = 0; i < count; i++) values[i] = vf_clamped(values[i], range);
}

#ifdef VF_WITH_CONVOLUTION

/* Gathers a window that reaches into the padding. */
VF_SHARED void vf_gather_edge(const vf_weighted *layer, const int8_t *in, int32_t top, int32_t left, int8_t *patch)
{
    const vf_axis *x = &layer->x, *y = &layer->y;
    const int32_t channels = layer->in_channels, row_bytes = x->kernel * channels;
    const int joined = x->dilation == 1 && layer->in_step == channels;
    vf_fill(patch, y->kernel * row_bytes, (int8_t)layer->in_zero);
    int32_t first = 0, end = x->kernel;
    while (left + first * x->dilation < 0) first++;
    while (end > first && left + (end - 1) * x->dilation >= x->in) end--;
    const int32_t run = joined ? end - first : 1;
    for (int32_t ky = 0; ky < y->kernel; ky++, top += y->dilation, patch += row_bytes) {
        if (top < 0 || top >= y->in) continue;
        for (int32_t kx = first; kx < end; kx += run) {
            vf_copy_bytes(patch + kx * channels, in + (top * x->in + left + kx * x->dilation) * layer->in_step, run * channels);
        }
    }
}

/* The inputs under one window, side by side: where they already lie if that will do, and otherwise in `patch`. */
VF_INLINE const int8_t *vf_gather(const vf_weighted *layer, const int8_t *in, int32_t y, int32_t x, int8_t *patch)
{
    const int32_t top = y * layer->y.stride - layer->y.pad, left = x * layer->x.stride - layer->x.pad;
    if (!vf_lies_within(&layer->y, top) || !vf_lies_within(&layer->x, left)) {
        vf_gather_edge(layer, in, top, left, patch);
        return patch;
    }
    const int joined = layer->x.dilation == 1 && layer->in_step == layer->in_channels;
    const int32_t runs = joined ? 1 : layer->x.kernel, run = layer->x.kernel / runs * layer->in_channels;
    in += (top * layer->x.in + left) * layer->in_step;
    /* The assembly reads all of a window before it writes, so the output may overlap it. */
    const int reads_first = (VF_DSP && !VF_HELIUM && layer->tame) || (VF_PACKED && layer->tame == VF_PACKABLE);
    if (reads_first && layer->y.kernel * runs == 1 && run % 4 == 0) return in;
    int8_t *next = patch;
    for (int32_t ky = 0; ky < layer->y.kernel; ky++) {
        for (int32_t kx = 0; kx < runs; kx++, next += run) {
            vf_copy_bytes(next, in + (ky * layer->y.dilation * layer->x.in + kx * layer->x.dilation) * layer->in_step, run);
        }
    }
    return patch;
}

#if VF_HELIUM
/* The filters that do not fill a group of four are done a pair at a time, and only their own outputs are written. */
VF_SHARED void vf_convolve_rest(const vf_helium_pair *job, int32_t channels)
{
    int8_t spare[2][4];
    for (int32_t c = 4 * job->groups; c < channels; c += 2) {
        const vf_helium_pair pair = {{job->in[0], job->in[1]}, job->rounds, job->first_bytes,
                                     job->weights + c / 2 * job->second_pair, 0, job->filters + c, 1,
                                     {spare[0], spare[1]}, {job->range.zero, job->range.min, job->range.max}};
        vf_helium_convolve(&pair);
        for (int i = 0; i < 2; i++) vf_copy_bytes(job->out[i] + c, spare[i], c + 1 < channels ? 2 : 1);
    }
}
#elif VF_DSP
/* An odd last filter has a partner of zeros, whose output must not be written. */
VF_INLINE void vf_convolve_last(const vf_pixel_pair *job, int8_t spare[4])
{
    const int8_t *weights = job->weights + 4 * job->steps * (job->end - job->filters);
    const vf_pixel_pair last = {{job->in[0], job->in[1]}, job->steps, job->end, {spare, spare + 2},
                                job->zero, job->end + 2, job->columns, weights};
    vf_dsp_convolve(&last);
}
#endif

/* `scratch` holds 24 bytes for each step of a filter. A pixel's inputs are gathered before it is written, so `out` may
 * overlap the part of `in` that later pixels do not need. */
VF_INLINE void vf_convolution(const vf_weighted *layer, const int8_t *in, int8_t *out, int8_t *scratch)
{
    const int32_t depth = layer->y.kernel * layer->x.kernel * layer->in_channels, steps = (depth + 3) / 4;
    const int32_t channels = layer->out_channels;
#if VF_HELIUM
    vf_helium_pair job = {{in, in}, (steps - 1) / 4, 4 * ((steps - 1) % 4 + 1), layer->weights, 8 * steps, layer->filters,
                          channels / 4, {out, out}, {layer->range.zero, layer->range.min, layer->range.max}};
#elif VF_DSP
    vf_pixel_pair job = {{in, in}, steps, layer->filters, {out, out}, layer->range.zero,
                         layer->filters + channels / 2 * 2, scratch + 8 * steps, layer->weights};
#else
    struct { const int8_t *in[2]; int8_t *out[2]; } job;
#endif
    if (depth % 4) vf_fill(scratch, 8 * steps, 0);
    for (int32_t y = 0, x = 0, left = layer->y.out * layer->x.out; left > 0; left -= 2) {
        for (int i = 0; i < 2; i++) { /* an odd last pixel is done twice */
            job.in[i] = vf_gather(layer, in, y, x, scratch + 4 * steps * i);
            job.out[i] = out + y * layer->out_row_step + x * layer->out_step;
            if (x + 1 < layer->x.out) x++;
            else if (layer->y.out > 1 && y + 1 < layer->y.out) x = 0, y++;
        }
#if VF_HELIUM
        if (layer->tame) {
            if (channels >= 4) vf_helium_convolve(&job);
            if (channels % 4) vf_convolve_rest(&job, channels);
            continue;
        }
#elif VF_PACKED
        if (layer->tame == VF_PACKABLE) {
            vf_packed_convolve(job.in, job.out, layer->weights, steps, layer->filters, channels, &layer->range, scratch + 8 * steps);
            continue;
        }
#elif VF_DSP
        if (layer->tame) {
            int8_t spare[4];
            if (channels % 2) vf_convolve_last(&job, spare);
            if (channels > 1) vf_dsp_convolve(&job);
            if (channels % 2) job.out[0][channels - 1] = spare[0], job.out[1][channels - 1] = spare[2];
            for (int i = 0; i < 2; i++) vf_narrow(job.out[i], channels, layer->range);
            continue;
        }
#endif
        vf_convolve_pair(job.in, job.out, layer->weights, steps, layer->filters, channels, &layer->range);
    }
}

#endif
#ifdef VF_WITH_DEPTHWISE

#if VF_DSP
VF_INLINE void vf_depthwise_in_assembly(const vf_tap_list *job, int32_t taps, int8_t *out, int32_t channels, vf_range range)
{
#if VF_HELIUM
    if (taps <= VF_HELIUM_TAPS) {
        vf_helium_depthwise(job, channels / 4, range.min, range.max);
        return;
    }
#endif
    (void)taps;
    vf_dsp_depthwise(job);
    vf_narrow(out, channels, range);
}
#endif

/* `taps` has room for one pointer to each of the kernel's taps, and `padding` for one pixel. `out` may overlap the part
 * of `in` that neither this pixel nor a later one needs. */
VF_INLINE void vf_depthwise_convolution(const vf_weighted *layer, const int8_t *in, int8_t *out, int8_t *padding,
                                        const int8_t **taps)
{
    const vf_axis *x = &layer->x, *y = &layer->y;
    const int32_t count = y->kernel * x->kernel, channels = layer->out_channels, fan_out = channels / layer->in_channels;
    const int32_t in_fours = (VF_DSP || VF_PACKED) && layer->tame && fan_out == 1 ? channels / 4 * 4 : 0;
#if VF_DSP
    vf_tap_list job = {count, layer->filters, layer->weights, out, layer->range.zero, layer->filters + in_fours, taps};
#endif
    vf_fill(padding, layer->in_channels, (int8_t)layer->in_zero);
    for (int32_t top = -y->pad; top < y->out * y->stride - y->pad; top += y->stride) {
        int was_within = 0;
        for (int32_t left = -x->pad; left < x->out * x->stride - x->pad; left += x->stride, out += channels) {
            const int within = vf_lies_within(y, top) && vf_lies_within(x, left);
            const int8_t **tap = taps;
            if (within && was_within) {
                for (; tap != taps + count; tap++) *tap += x->stride * layer->in_step;
            } else {
                for (int32_t row = top; row < top + y->kernel * y->dilation; row += y->dilation) {
                    for (int32_t column = left; column < left + x->kernel * x->dilation; column += x->dilation) {
                        const int inside = (uint32_t)row < (uint32_t)y->in && (uint32_t)column < (uint32_t)x->in;
                        *tap++ = inside ? in + (row * x->in + column) * layer->in_step : padding;
                    }
                }
            }
            was_within = within;
#if VF_DSP
            job.out = out;
            if (in_fours) vf_depthwise_in_assembly(&job, count, out, in_fours, layer->range);
#elif VF_PACKED
            if (in_fours) vf_depthwise_by_fours(taps, count, out, layer->weights, layer->filters, in_fours, &layer->range);
#endif
            if (in_fours == channels) continue;
            vf_depthwise_pixel(taps, count, out, layer->weights, layer->filters, in_fours, channels, fan_out, &layer->range);
        }
    }
}

#endif
#ifdef VF_WITH_DENSE

typedef struct {
    int32_t steps, outputs;
    int32_t factor_step; /* 0 where the outputs share one factor */
    vf_range range;
    const VF_ROM int8_t *weights; /* rows left over from the groups of four follow them, one after another */
    const VF_ROM int32_t *biases, *factors;
} vf_dense_layer;

VF_INLINE int8_t vf_dense_output(const vf_dense_layer *layer, int32_t sum, int32_t row)
{
    const vf_factor factor = {layer->factors[row * layer->factor_step], layer->factors[row * layer->factor_step + 1]};
    return vf_stored(sum, factor, layer->range);
}

/* It needs no scratch, and reads `in` to the end of its last step. */
VF_INLINE void vf_dense(const vf_dense_layer *layer, const int8_t *in, int8_t *out)
{
    const VF_ROM int8_t *weights = layer->weights;
    const int32_t grouped = layer->outputs / 4 * 4;
    for (int32_t row = 0; row < grouped; row += 4, weights += 16 * layer->steps) {
        int32_t sums[4] = {layer->biases[row], layer->biases[row + 1], layer->biases[row + 2], layer->biases[row + 3]};
#if VF_HELIUM
        const int32_t rounds = layer->steps / 4;
        if (rounds) vf_helium_four_rows(in, weights, rounds, sums);
        if (layer->steps % 4) vf_dsp_four_rows(in + 16 * rounds, weights + 64 * rounds, layer->steps % 4, sums);
#elif VF_DSP
        vf_dsp_four_rows(in, weights, layer->steps, sums);
#else
        vf_four_rows(in, weights, layer->steps, sums);
#endif
        for (int i = 0; i < 4; i++) out[row + i] = vf_dense_output(layer, sums[i], row + i);
    }
    for (int32_t row = grouped; row < layer->outputs; row++) {
        int32_t sum = layer->biases[row];
        for (const int8_t *x = in; x != in + 4 * layer->steps; x += 4, weights += 4) sum = vf_four_products(weights, x, sum);
        out[row] = vf_dense_output(layer, sum, row);
    }
}

#endif
#endif
