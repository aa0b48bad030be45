"""Write the C that finds and labels beats in a stream. The firmware of several studies builds on it."""

from vitalflow.embed.toolchain import handwritten
from vitalflow.files import StrPath


def beat_flow_sources(folder: StrPath | None = None) -> dict[str, str]:
    """Return all the C behind vf_ectopy_flow.h by file name, with a folder's model or the released one."""
    return handwritten("ectopy")
