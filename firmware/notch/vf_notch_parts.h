/* The flow's screen, which tells where a wave that repeats is no pulse wave. Use it through vf_notch_flow.h. */
#ifndef VF_NOTCH_PARTS_H
#define VF_NOTCH_PARTS_H

#include "vf_notch.h"

#ifdef __cplusplus
extern "C" {
#endif

#define VF_NOTCH_KEPT_BENDS (NOTCH_PARAMS_SCREEN_BEFORE + NOTCH_PARAMS_SCREEN_AFTER) /* a window's */
#define VF_NOTCH_KEPT_STEPS 4 /* a pulse is reported within 7 s, and a step lasts 4 */

/* On a seeming pulse. Noise and a step are no signal; an ECG, a test signal and breathing are another. */
typedef enum { VF_NOTCH_PULSE, VF_NOTCH_NO_SIGNAL, VF_NOTCH_OTHER_SIGNAL } vf_notch_verdict;

/* The pulses of each step are judged by one window of the detector's wave. */
typedef struct {
    int32_t bend_count, judged_steps;
    float fine_bends[VF_NOTCH_KEPT_BENDS]; /* their sizes in the finely smoothed wave, which keeps a QRS complex */
    uint8_t verdicts[VF_NOTCH_KEPT_STEPS], has_finished;
} vf_notch_screen;

void vf_notch_screen_start(vf_notch_screen *screen);

/* Reads what is new in the detector, which keeps it only briefly: call it after each sample. */
void vf_notch_screen_follow(vf_notch_screen *screen, const vf_notch_state *detector);

/* Judges the last steps by what there is of their windows. Call it before vf_notch_finish. */
void vf_notch_screen_finish(vf_notch_screen *screen, const vf_notch_state *detector);

/* Judges a pulse that the detector is reporting. */
vf_notch_verdict vf_notch_screen_judge(const vf_notch_screen *screen, const vf_notch_state *detector,
                                       const vf_pulse *pulse);

/* What the last seeming pulses were. It outlasts a gap. */
typedef struct {
    double last_onset_s, run_start_s; /* a run is a series of pulses without a long wait */
    int32_t other_lead;               /* those of another signal, less those that passed */
    int32_t slow_lead;                /* the waits that are too long for a heart, less the others */
    uint8_t has_pulse;
} vf_notch_strays;

void vf_notch_strays_start(vf_notch_strays *strays);

/* Takes each seeming pulse in turn, and tells whether it is to be reported. */
int vf_notch_strays_keep(vf_notch_strays *strays, vf_notch_verdict verdict, double onset_s);

#ifdef __cplusplus
}
#endif

#endif
