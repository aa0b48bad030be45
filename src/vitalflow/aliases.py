"""Released import paths whose contents have moved. They keep working, through the one table below."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import CodeType, ModuleType

# A released module, and where its names are now. "old=module:new" is a name that has changed as well.
MOVED = {
    "benchmarks.commands": (
        "benchmarks.commands "
        "pipeline.measure "
        "ecg=studies.ecg.benchmark:time_command "
        "notch=studies.notch.benchmark:time_command "
        "snore=studies.snore.benchmark:time_command "
        "monitor=monitor.benchmark:time_command "
        "live=live.benchmark:time_command"
    ),
    "benchmarks.live": "live.benchmark",
    "benchmarks.measure": "pipeline.measure",
    "benchmarks.separation": "studies.separation.benchmark",
    "cli.activity": "studies.activity.command",
    "cli.analysis": "terminal.analysis",
    "cli.beats": "beats.command",
    "cli.board": "studies.ecg.board",
    "cli.ecg": "studies.ecg.command",
    "cli.live": "live.command",
    "cli.monitor": "monitor.command",
    "cli.notch": "studies.notch.command",
    "cli.separate": "studies.separation.command",
    "cli.snore": "studies.snore.command",
    "cli.stress": "studies.stress.command",
    "datasets.ecg_labels": "studies.ecg.labels",
    "datasets.marked_pulses": "studies.notch.marked_pulses studies.notch.analyse",
    "datasets.marks": "studies.notch.marks",
    "datasets.sheet": "studies.sheet",
    "datasets.simulate.cardiorespiratory": "datasets.simulate.cardiorespiratory studies.stress.simulate",
    "datasets.simulate.ecg": "datasets.simulate.heartbeats datasets.simulate.clinic",
    "datasets.simulate.night_sounds": "studies.snore.simulate",
    "datasets.simulate.pulse": "datasets.simulate.pulse studies.notch.simulate",
    "datasets.simulate.registry": "studies.stand_ins",
    "datasets.simulate.sounds": "studies.separation.simulate datasets.simulate.noise",
    "datasets.simulate.wrist": "studies.activity.simulate monitor.simulate",
    "datasets.sounds": "studies.separation.sounds studies.separation.analyse",
    "datasets.wisdm": "studies.activity.wisdm",
    "dsp.beats": "beats.detector",
    "report.activity_plot": "studies.activity.plots monitor.plots",
    "report.ecg_plot": "studies.ecg.plots",
    "report.notch_plot": "studies.notch.plots",
    "report.page": "drawing.page",
    "report.pdf": "drawing.pdf",
    "report.plots": "drawing.plots",
    "report.sections": "report",
    "report.sections.activity": "studies.activity.section",
    "report.sections.ecg": "studies.ecg.section",
    "report.sections.firmware": "report.firmware",
    "report.sections.notch": "studies.notch.section",
    "report.sections.separation": "studies.separation.section",
    "report.sections.snore": "studies.snore.section",
    "report.sections.stress": "studies.stress.section",
    "report.separation_plot": "studies.separation.plots",
    "report.snore_plot": "studies.snore.plots",
    "report.snore_report": "studies.snore.night_report",
    "report.stress_plot": "studies.stress.plots beats.plots",
    "studies.activity.classify": "studies.activity.analyse",
    "studies.activity.evaluate": "studies.activity.evaluate studies.activity.default studies.activity.reference",
    "studies.activity.logs": "studies.activity.steps monitor.logs",
    "studies.activity.monitor": "monitor.analyse",
    "studies.activity.profile": "monitor.profile",
    "studies.activity.replay": "monitor.replay",
    "studies.activity.table": "studies.activity.data",
    "studies.ecg.dataset": "studies.ecg.data",
    "studies.ecg.frontend": "studies.ecg.frontend dsp.integer_filter",
    "studies.ecg.train": "studies.ecg.default",
    "studies.ecg.triage": "studies.ecg.analyse",
    "studies.notch.detector": "studies.notch.default studies.notch.analyse",
    "studies.notch.pulses": "studies.notch.data",
    "studies.separation.clips": "studies.separation.data",
    "studies.separation.separate": "studies.separation.analyse",
    "studies.snore.compose": "studies.snore.data",
    "studies.snore.detect": "studies.snore.default",
    "studies.snore.night": "studies.snore.analyse",
    "studies.stress.analyse": "studies.stress.analyse beats.analyse",
    "studies.stress.channels": "studies.stress.channels recordings.select",
    "studies.stress.table": "studies.stress.data",
}
_replaced: dict[tuple[str, str], object] = {}


def install() -> None:
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


def _homes(module: str) -> list[str]:
    return MOVED.get(module.removeprefix("vitalflow."), "").split() if module.startswith("vitalflow.") else []


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        homes = _homes(name)
        if not homes:
            return None
        if name.removeprefix("vitalflow.") in homes:
            spec = PathFinder.find_spec(name, path)
            if spec and spec.origin:
                spec.loader = _PartlyMovedLoader(name, spec.origin)
            return spec
        is_package = any(f"vitalflow.{old}".startswith(f"{name}.") for old in MOVED)
        return ModuleSpec(name, _MovedLoader(), is_package=is_package)  # type: ignore[arg-type]


class _MovedLoader:
    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        homes = _homes(module.__name__)
        if len(homes) == 1 and not hasattr(module, "__path__"):
            sys.modules[module.__name__] = import_module(f"vitalflow.{homes[0]}")
        else:
            module.__class__ = _Scattered

    def get_code(self, name: str) -> CodeType | None:
        """For `python -m`."""
        spec = find_spec(f"vitalflow.{_homes(name)[0]}")
        return spec.loader.get_code(spec.name) if spec and isinstance(spec.loader, SourceFileLoader) else None


class _PartlyMovedLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        module.__class__ = _Scattered


class _Scattered(ModuleType):
    """A module that finds the names it lacks in their new homes, and passes on what is assigned to them."""

    def __getattr__(self, name: str) -> object:
        if name == "__all__":
            return [name for name in dir(self) if not name.startswith("_")]
        if place := _places(self, name).get(name):
            return getattr(*place)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        if name not in vars(self) and not isinstance(value, ModuleType) and (place := _places(self, name).get(name)):
            _replaced.setdefault((self.__name__, name), getattr(*place))
            setattr(*place, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        """This is how mock.patch undoes its change to a name that the module did not hold itself."""
        if (self.__name__, name) in _replaced:
            setattr(*_places(self, name)[name], _replaced.pop((self.__name__, name)))
        else:
            super().__delattr__(name)

    def __dir__(self) -> list[str]:
        return sorted({*vars(self), *_places(self)})


def _places(module: ModuleType, wanted: str = "") -> dict[str, tuple[ModuleType, str]]:
    """Each moved name's module and present name. The first home that has a name wins."""
    places: dict[str, tuple[ModuleType, str]] = {}
    for home in _homes(module.__name__):
        if wanted.startswith("__") or wanted in places:
            break
        old, _, path = home.rpartition("=")
        path, _, new = path.partition(":")
        if (found := import_module(f"vitalflow.{path}")) is not module:
            names = {old: new} if old else {name: name for name in vars(found) if not name.startswith("__")}
            places = {name: (found, present) for name, present in names.items()} | places
    return places
