/* ECG triage: raw samples in, decision out. */
#ifndef VF_ECG_H
#define VF_ECG_H

#include "ecg_network.h"
#include "ecg_params.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef ecg_network_state vf_ecg_state; /* working memory; needs no initialization */

typedef struct {
    int8_t logit;     /* meaningless when the window is unreadable */
    uint8_t decision; /* ECG_PARAMS_DECISION_*; only NORMAL may be left unsent */
    uint8_t quality;  /* 0, or ECG_PARAMS_QUALITY_*: why the window is unreadable */
    uint8_t alarm;    /* 0, or ECG_PARAMS_ALARM_*: the rhythm that set the network's answer aside */
} vf_ecg_result;

/* `microvolts` holds ECG_PARAMS_SAMPLES frames of ECG_PARAMS_LEADS values, sampled at ECG_PARAMS_FS. */
vf_ecg_result vf_ecg_triage(vf_ecg_state *state, const int16_t *microvolts);

#ifdef __cplusplus
}
#endif

#endif
