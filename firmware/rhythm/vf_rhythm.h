/* The rhythm of one ECG lead: samples in, rhythm and the decision to send out. */
#ifndef VF_RHYTHM_H
#define VF_RHYTHM_H

#include "rhythm_network.h"
#include "rhythm_params.h"
#include "vf_beats.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Working memory; needs no initialization. */
typedef struct {
    rhythm_network_state network;
    int32_t filtered[RHYTHM_PARAMS_SAMPLES];
    vf_beats beats;
    int32_t sums[RHYTHM_PARAMS_FEATURES], maxima[RHYTHM_PARAMS_FEATURES];
} vf_rhythm_state;

typedef struct {
    int32_t logits[RHYTHM_PARAMS_RHYTHMS]; /* times RHYTHM_PARAMS_LOGIT_SCALE, their softmax is the probabilities */
    int32_t beats;
    uint8_t rhythm; /* RHYTHM_PARAMS_SINUS, _AF, _OTHER or _NOISY */
    uint8_t send;   /* 0 only where it is safe to skip */
} vf_rhythm_result;

/* `count` samples at RHYTHM_PARAMS_FS, of either sign and any offset, at a gain that gives the QRS a hundred steps or
 * more. A count outside RHYTHM_PARAMS_MIN_SAMPLES to RHYTHM_PARAMS_MAX_SAMPLES is noisy. */
vf_rhythm_result vf_rhythm_classify(vf_rhythm_state *state, const int16_t *samples, int32_t count);

#ifdef __cplusplus
}
#endif

#endif
