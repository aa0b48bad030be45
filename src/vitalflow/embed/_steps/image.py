"""Build an image, which is one study's C linked for one target, and check its answers against Python's."""

from vitalflow.embed.application import Vectors, adapter, check_image, read_sources
from vitalflow.embed.toolchain import build_image
from vitalflow.errors import InputError
from vitalflow.files import StrPath, write_json


def write_checked_image(
    application: str,
    target: str,
    sources_folder: StrPath,
    vectors_path: StrPath,
    emulated_records: int,
    image_path: StrPath,
    check_path: StrPath,
) -> None:
    """Build the image and run its test vectors. Write the check if every answer is right, and fail otherwise.

    The host runs every record. The emulator is slow, and runs only the first `emulated_records`.
    """
    build_image(read_sources(sources_folder) | adapter(application), target, image_path)
    vectors = Vectors.load(vectors_path)
    if target != "host":
        vectors = vectors.first(emulated_records)
    check = check_image(image_path, target, vectors, counted=1)
    if check["mismatches"]:
        raise InputError(
            f"{application} on {target} differs from Python on {check['mismatches']} of {check['records']} records"
        )
    write_json(check_path, check)
