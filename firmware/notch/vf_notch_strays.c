/* Two rules of vitalflow.studies.notch._strays, which judges by a whole recording. Here the recent past must do. */
#include "vf_notch_parts.h"

#define P(name) NOTCH_PARAMS_##name
/* A lead stops at these, so that a long past is soon outweighed. */
#define MOST_OTHER_LEAD 60 /* about a minute's pulses: more than the screen misses of an ECG at a time */
#define MOST_SLOW_LEAD 8   /* so many true pulses are lost after a stretch of breaths */

static int32_t counted(int32_t lead, int is_for, int32_t most)
{
    if (is_for) return lead < most ? lead + 1 : most;
    return lead > -most ? lead - 1 : -most;
}

void vf_notch_strays_start(vf_notch_strays *strays)
{
    const vf_notch_strays none = {0, 0, 0, 0, 0};
    *strays = none;
}

int vf_notch_strays_keep(vf_notch_strays *strays, vf_notch_verdict verdict, double onset_s)
{
    if (verdict == VF_NOTCH_NO_SIGNAL) return 0;
    strays->other_lead = counted(strays->other_lead, verdict == VF_NOTCH_OTHER_SIGNAL, MOST_OTHER_LEAD);
    if (verdict == VF_NOTCH_OTHER_SIGNAL) return 0;

    const double wait_s = onset_s - strays->last_onset_s;
    if (strays->has_pulse) strays->slow_lead = counted(strays->slow_lead, wait_s > P(SLOWEST_PULSE_S), MOST_SLOW_LEAD);
    if (!strays->has_pulse || wait_s > P(NEIGHBOURS_S)) strays->run_start_s = onset_s;
    strays->last_onset_s = onset_s;
    strays->has_pulse = 1;

    const int is_amid_another_signal = strays->other_lead > 0 && onset_s - strays->run_start_s < P(SHORTEST_RUN_S);
    const int is_a_breath = strays->slow_lead > 1; /* one long wait may be a pause */
    return !is_amid_another_signal && !is_a_breath;
}
