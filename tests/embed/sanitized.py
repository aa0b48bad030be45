"""Run a flow under the sanitizers, which Driver's shared library cannot have."""

import subprocess

import numpy as np

from tests.support import SANITIZING_CC
from vitalflow.embed._driver import decoded_answer, driver_source
from vitalflow.embed.toolchain import build_program

# Reads orders, each a letter, a count and so many doubles. Writes each answer's numbers, after how many they are.
MAIN = """#include <stdio.h>
#include "driver.h"
static void take_all(void) {
    for (double count; (count = flow_take());) {
        fwrite(&count, sizeof count, 1, stdout);
        fwrite(numbers, sizeof count, (size_t)count, stdout);
    }
}
int main(void) {
    for (double order[2]; fread(order, sizeof order, 1, stdin); take_all()) {
        const int32_t count = (int32_t)fread(numbers, sizeof(double), (size_t)order[1], stdin) / VALUES;
        if (order[0] == 's' && !flow_start()) return 2;
        if (order[0] == 'g') flow_gap((uint32_t)numbers[0]);
        if (order[0] != 'p') continue;
        flow_fill(count);
        for (int32_t read = 0; read < count; take_all()) read += flow_push(read, count - read);
    }
    return 0;
}
"""
BLOCK = 999


def sanitized(form, sources, folder):
    """Return a function of settings and a recording's parts. A part is samples, or the length of a gap."""
    program = folder / form.name
    [driver] = driver_source(form).values()
    own = {"driver.h": driver, "main.c": MAIN}
    flags = ["-O1", f"-DVALUES={form.values_per_sample}"]  # GCC ignores one of the driver's
    build_program(sources | own, "host", program, SANITIZING_CC, flags)

    def answers(settings, *parts):
        orders = [("s", [settings.get(setting.name, 0) for setting in form.settings])]
        for part in (*parts, 0):
            if isinstance(part, int):
                orders.append(("g", [part]))
            else:
                orders += [("p", part[first : first + BLOCK].ravel()) for first in range(0, len(part), BLOCK)]
        sent = np.concatenate([np.r_[ord(letter), len(values), values] for letter, values in orders]).astype(float)
        done = subprocess.run([program], input=sent.tobytes(), capture_output=True, timeout=60)
        assert done.returncode == 0, done.stderr.decode()
        numbers = np.frombuffer(done.stdout)
        found = []
        while len(numbers):
            end = 1 + int(numbers[0])
            found.append(decoded_answer(form, numbers[1:end]))
            numbers = numbers[end:]
        return found

    return answers
