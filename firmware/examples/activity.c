/* Reads lines of "x y z", and prints the level of each 8 s as CSV. Give the rate, and what the sensor reads for 1 g.
 *
 *     ./activity_example 50 9.81 < wrist.txt
 */
#include <stdio.h>
#include <stdlib.h>

#include "vf_activity_flow.h"

#include "lines.h"

static const char *const LEVELS[] = {
    [ACTIVITY_PARAMS_LEVEL_REST] = "rest",
    [ACTIVITY_PARAMS_LEVEL_MODERATE] = "moderate",
    [ACTIVITY_PARAMS_LEVEL_INTENSE] = "intense",
    [ACTIVITY_PARAMS_NO_LEVEL] = "",
};
static const char *const FAULTS[] = {
    [0] = "",
    [ACTIVITY_PARAMS_FAULT_ZEROS] = "all axes read zero",
    [ACTIVITY_PARAMS_FAULT_STUCK] = "an axis is stuck",
    [ACTIVITY_PARAMS_FAULT_FROZEN] = "the reading is frozen",
    [ACTIVITY_PARAMS_FAULT_GRAVITY] = "gravity is not 1 g: check the reading for 1 g",
};
static vf_activity_flow flow;

static void print_levels(void)
{
    vf_activity_answer burst;
    while (vf_activity_flow_take(&flow, &burst)) {
        const char *level = burst.is_held ? "rest or frozen" : LEVELS[burst.level];
        printf("%.0f,%s,%s\n", burst.start_s, level, FAULTS[burst.fault]);
    }
}

int main(int count, char **words)
{
    const vf_activity_settings settings = {count == 3 ? atof(words[1]) : 0, count == 3 ? (float)atof(words[2]) : 0};
    vf_activity_sample sample;
    if (!vf_activity_flow_start(&flow, &settings)) {
        fprintf(stderr, "give the rate, at least %d Hz, and the reading for 1 g\n", ACTIVITY_PARAMS_LOWEST_HZ);
        return 2;
    }
    puts("start_s,level,fault");
    while (scanf("%f %f %f", &sample.x, &sample.y, &sample.z) == 3 && ends_line()) {
        vf_activity_flow_push(&flow, &sample, 1);
        print_levels();
    }
    vf_activity_flow_gap(&flow, 0);
    print_levels();
    if (!feof(stdin)) fputs("stopped at a line that is not three numbers\n", stderr);
    return feof(stdin) ? 0 : 2;
}
