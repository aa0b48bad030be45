/* Reads lines of "seconds bpm level", and prints the alerts. The level is 1 for rest, 2 for moderate and 3 for intense
 * activity, or -1 if it is unknown. The profile's file stands for a page of flash.
 *
 *     printf '0 62 1\n60 35 1\n' | ./monitor_example 45 me.vfmp
 */
#include <stdio.h>
#include <stdlib.h>

#include "vf_monitor_flow.h"

#include "lines.h"

static const char *const KINDS[] = {
    [MONITOR_PARAMS_ALERT_BRADYCARDIA] = "bradycardia",
    [MONITOR_PARAMS_ALERT_ABOVE_MAXIMUM] = "above_maximum",
    [MONITOR_PARAMS_ALERT_ABOVE_RANGE] = "above_range",
    [MONITOR_PARAMS_ALERT_BELOW_RANGE] = "below_range",
    [MONITOR_PARAMS_ALERT_SLOW_RECOVERY_1MIN] = "slow_recovery_1min",
    [MONITOR_PARAMS_ALERT_SLOW_RECOVERY_2MIN] = "slow_recovery_2min",
};
static vf_monitor_flow flow;
static uint8_t page[VF_MONITOR_PROFILE_BYTES];

static int fail(const char *why)
{
    fprintf(stderr, "%s\n", why);
    return 2;
}

static int load_if_any(const char *path)
{
    FILE *file = fopen(path, "rb");
    if (!file) return 1;
    const int is_whole = fread(page, sizeof page, 1, file) && vf_monitor_load(&flow, page);
    fclose(file);
    return is_whole;
}

static int save(const char *path)
{
    FILE *file = fopen(path, "r+b"); /* so that Python's notes after the page are kept */
    if (!file) file = fopen(path, "wb");
    if (!file) return 0;
    vf_monitor_save(&flow, page);
    const size_t written = fwrite(page, sizeof page, 1, file);
    return fclose(file) == 0 && written;
}

int main(int count, char **words)
{
    vf_monitor_settings settings = {0, 0, 0};
    vf_monitor_sample sample;
    vf_monitor_answer alert;
    int level;
    if (count != 3) return fail("give the age in years, and the profile's file");
    settings.age = atof(words[1]);
    if (!vf_monitor_flow_start(&flow, &settings)) return fail("the age must be between 0 and 120");
    if (!load_if_any(words[2])) return fail("that file is no whole profile: restore it, or name a new one");

    while (scanf("%lf %f %d", &sample.time_s, &sample.bpm, &level) == 3 && ends_line()) {
        sample.level = (int8_t)level;
        vf_monitor_flow_push(&flow, &sample, 1);
        while (vf_monitor_flow_take(&flow, &alert)) printf("%s from %.0f s\n", KINDS[alert.kind], alert.start_s);
    }
    if (!feof(stdin)) return fail("each line needs the seconds, the rate and the level, as numbers");
    if (flow.refused) fprintf(stderr, "%lu samples were out of order or of no level\n", (unsigned long)flow.refused);
    return save(words[2]) ? 0 : fail("the profile could not be written");
}
