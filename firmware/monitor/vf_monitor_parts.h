/* What the monitor's own sources share. */
#ifndef VF_MONITOR_PARTS_H
#define VF_MONITOR_PARTS_H

#include "vf_monitor_flow.h"

#define P(name) MONITOR_PARAMS_##name
#define VF_MONITOR_NEVER_S 1e18 /* longer than any wait */

/* Checks and learns a sample that is no glitch. A rate of 0 is a dropout. */
void vf_monitor_check(vf_monitor_flow *flow, double time_s, double bpm, int8_t level);

#endif
