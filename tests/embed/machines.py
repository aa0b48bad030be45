"""Other people's emulators and interpreters."""

import os
import select
import shutil
import subprocess

import pytest

from tests.support import run
from vitalflow.embed import protocol
from vitalflow.embed.application import bench_outputs, bench_requests
from vitalflow.embed.micro import micro_available

needs_micro = pytest.mark.skipif(not micro_available(), reason="tflite-micro is published for x86-64 Linux only")
AVR_MAIN = """#include <avr/interrupt.h>
#include <avr/sleep.h>
{declarations}
static void put(char letter) {{ while (!(UCSR0A & 1 << UDRE0)) {{}} UDR0 = (uint8_t)letter; }}
int main(void) {{ UCSR0B = 1 << TXEN0; put('='); {calls} put('='); put('\\n'); cli(); sleep_mode(); }}
"""


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {' and '.join(programs)}")


def run_litert(content, values):
    from ai_edge_litert.interpreter import Interpreter, OpResolverType

    interpreter = Interpreter(model_content=content, experimental_op_resolver_type=OpResolverType.BUILTIN_REF)
    interpreter.allocate_tensors()
    [source] = interpreter.get_input_details()
    [result] = interpreter.get_output_details()
    interpreter.set_tensor(source["index"], values.reshape(source["shape"]))
    interpreter.invoke()
    return interpreter.get_tensor(result["index"]).ravel()


def run_in_qemu(image, vectors):
    """Return the outputs of an image built with VF_MPS2. It never ends, so each request awaits its reply."""
    command = ["qemu-system-arm", "-M", "mps2-an386", "-display", "none", "-monitor", "none", "-serial", "stdio"]
    end = bytes([protocol.END])
    answer = b""
    with subprocess.Popen([*command, "-kernel", image], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as board:
        try:
            for number, frame in enumerate(filter(None, bench_requests(vectors).split(end)), 1):
                os.write(board.stdin.fileno(), end + frame + end)
                while answer.count(end) < 2 * number:
                    assert select.select([board.stdout], [], [], 120)[0] and board.poll() is None, "no reply"
                    answer += os.read(board.stdout.fileno(), 4096)
        finally:
            board.kill()
    return bench_outputs(answer)


def wrong_answers_on_avr(folder, names, standard="gnu11"):
    """Count the wrong answers of each model that was exported into the folder, by its self-test on an ATmega1284P."""
    declarations = "".join(f"int {name}_self_test(void);\n" for name in names)
    calls = "".join(f"put((char)('0' + {name}_self_test()));" for name in names)
    (folder / "avr_main.c").write_text(AVR_MAIN.format(declarations=declarations, calls=calls))
    units = [*folder.glob("*.c"), *(f"test/{name}_self_test.c" for name in names)]
    flags = ["-mmcu=atmega1284p", f"-std={standard}", "-Os", "-Wall", "-Wextra", "-Waddr-space-convert", "-Werror"]
    run(["avr-gcc", *flags, "-DVF_NO_MAIN", "-I.", *units, "-o", "avr.elf"], folder)
    printed = run(["simavr", "-m", "atmega1284p", "-f", "16000000", "avr.elf"], folder, timeout=600)
    return list(map(int, printed.split("=")[1]))
