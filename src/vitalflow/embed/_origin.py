"""What an export was made from, as its generated files say it."""

import hashlib
from dataclasses import dataclass

from vitalflow import __version__
from vitalflow.embed import c_source
from vitalflow.embed.packages import CMAKE_BANNER

# The folder's models have these in common, so they can name none of them.
_SHARED_FILES = (
    *("adc_filters.h", "beats_params.h", "CMakeLists.txt"),
    *("ectopy_models.h", "ectopy_network.h", "ectopy_params.h", "finder_params.h", "flutter_network.h"),
)
_COMMENTS = {c_source.BANNER: "/* {} */\n", CMAKE_BANNER: "# {}\n"}  # by the banner that a generated file starts with


@dataclass(frozen=True)
class Origin:
    """The version of vitalflow, and the digests of the files that it compiled, as `sha256sum` prints them."""

    version: str
    model_sha256: str | None
    settings_sha256: str | None  # of a study's model.json, or without one of its header of parameters

    @classmethod
    def of(cls, model: bytes | None, settings: bytes | None) -> "Origin":
        return cls(__version__, _digest(model), _digest(settings))

    def sentence(self) -> str:
        return " ".join(self._lines())

    def named_in(self, files: dict[str, str]) -> dict[str, str]:
        """Return the texts, by file name, with this origin under the banner of each that has one."""
        return {name: self._under_banner(name, text) for name, text in files.items()}

    def _under_banner(self, name: str, text: str) -> str:
        lines = self._lines()[:1] if name in _SHARED_FILES else self._lines()
        for banner, comment in _COMMENTS.items():
            if text.startswith(banner):
                return banner + "".join(map(comment.format, lines)) + text.removeprefix(banner)
        return text

    def _lines(self) -> list[str]:
        lines = [f"Version {self.version}."]
        if self.model_sha256:
            lines.append(f"Model: SHA-256 {self.model_sha256}.")
        if self.settings_sha256:
            lines.append(f"Settings: SHA-256 {self.settings_sha256}.")
        return lines


def _digest(content: bytes | None) -> str | None:
    return None if content is None else hashlib.sha256(content).hexdigest()
