/* Finds flutter and fibrillation of the ventricles in the finder's ECG, as vitalflow.beats._flutter does. */
#ifndef VF_FLUTTER_H
#define VF_FLUTTER_H

#include "vf_finder.h"

#ifdef __cplusplus
extern "C" {
#endif

#define VF_FLUTTER_SAMPLES FINDER_PARAMS_FLUTTER_FEATURES_SEGMENT_SAMPLES
#define VF_FLUTTER_KEPT 128 /* segments, or four minutes: a longer stretch is judged by so much of it */

typedef struct {
    int8_t evidence[VF_FLUTTER_KEPT];
    uint8_t verdicts[VF_FLUTTER_KEPT];
    int32_t first, count; /* `first` numbers the oldest segment within the run */
} vf_flutter;

typedef struct {
    int16_t segment[VF_FLUTTER_SAMPLES];
    int32_t wave[VF_FLUTTER_SAMPLES], slope[VF_FLUTTER_SAMPLES], bend[VF_FLUTTER_SAMPLES];
} vf_flutter_work;

/* Judges the segments that the finder's last search has added. A run starts with `first` and `count` at 0. */
void vf_flutter_update(vf_flutter *flutter, const vf_finder *finder, vf_flutter_work *work);

/* Gives FINDER_PARAMS_FLUTTER_NOTHING, _DOUBTFUL or _SURE for a time of the finder's. */
int vf_flutter_at(const vf_flutter *flutter, const vf_finder *finder, float time_s);

/* The network's evidence for the work's segment. It is exactly Python's. */
int32_t vf_flutter_evidence(vf_flutter_work *work);

#ifdef __cplusplus
}
#endif

#endif
