"""The examples for the thesis's board, an ESP32 with an INMP441 microphone. Files are texts by their paths."""

from vitalflow.embed.packages import CMAKE_BANNER
from vitalflow.embed.toolchain import handwritten

_SHARED = ("chest_board.c", "chest_board.h")
_PROJECT = """cmake_minimum_required(VERSION 3.16)
get_filename_component(EXTRA_COMPONENT_DIRS "${CMAKE_CURRENT_LIST_DIR}/../.." ABSOLUTE)
include($ENV{IDF_PATH}/tools/cmake/project.cmake)
project(chest)
"""
_MAIN = """idf_component_register(SRCS "main.c" "chest_board.c" INCLUDE_DIRS ".")
"""
_SETTINGS = """CONFIG_ESP_DEFAULT_CPU_FREQ_MHZ_240=y
CONFIG_ESP_MAIN_TASK_STACK_SIZE=16384
# The program, with the weights, is near the usual partition's size.
CONFIG_PARTITION_TABLE_SINGLE_APP_LARGE=y
CONFIG_SPIRAM=y
CONFIG_SPIRAM_IGNORE_NOTFOUND=y
CONFIG_SPIRAM_USE_MALLOC=y
"""


def board_examples() -> dict[str, dict[str, str]]:
    """Return what goes among a package's examples, by the kind of package."""
    written = handwritten("esp32")
    sketch = {f"Chest/{name}": written[name] for name in ("Chest.ino", *_SHARED)}
    project = {f"chest/main/{name}": written[name] for name in ("main.c", *_SHARED)}
    project["chest/CMakeLists.txt"] = CMAKE_BANNER + _PROJECT
    project["chest/main/CMakeLists.txt"] = CMAKE_BANNER + _MAIN
    project["chest/sdkconfig.defaults"] = CMAKE_BANNER + _SETTINGS
    return {"arduino": sketch, "esp-idf": project}
