"""Results as an xarray dataset, with the attributes of CF and of obsarray."""

import math
import re
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np

from bench.files.extras import require_extra
from bench.results.collection import run_names
from bench.results.comparison.sharing import sharing
from bench.results.export.tidy import PARTS, Tidy
from bench.results.opening import Opened
from metrology.outputs import Output
from metrology.results import Point, Quantity

if TYPE_CHECKING:
    import xarray

Grid = Sequence[Sequence[Quantity | None]]
"""One result, by run and by point."""

_UDUNITS = str.maketrans({"Ω": "ohm", "·": " ", "²": "2", "³": "3", "µ": "u"})
_LONG_NAMES = {
    "value": "{}",
    "u": "{}: standard uncertainty",
    "low": "{}: lower end of the 95 % interval",
    "high": "{}: upper end of the 95 % interval",
}


def dataset(runs: Sequence[Opened], many: bool) -> "xarray.Dataset":
    """Along `point`, and with `many` along `run` too. Shorter runs are filled up with NaN."""
    require_extra("data", "xarray")
    import xarray

    table = Tidy(runs)
    layout = _Layout(table, many)
    grids: dict[str, Grid] = {
        name: [[point.quantities.get(name) for point in points] for points in layout.points]
        for name in table.of_points
    }
    grids |= {name: [[each.get(name)] for each in table.summaries] for name in table.of_runs}
    variables: dict[str, Any] = {}
    components: dict[str, Any] = {}
    for name, output in table.outputs.items():
        own = layout.components(name, output, grids[name])
        variables |= layout.result(name, output, grids[name], list(own))
        components |= own
    about: dict[str, Any] = {
        "Conventions": "CF-1.11",
        "source": f"thermobench {version('thermobench')}",
    }
    labels = table.run_labels()
    coordinates = layout.point_labels()
    for key in labels[0]:
        # netCDF has no booleans among its attributes, and nothing for "none".
        values = [0 if each[key] is None else each[key] for each in labels]
        if many:
            coordinates[key] = (layout.run, values)
        else:
            about[key] = int(values[0]) if isinstance(values[0], bool) else values[0]
    named = zip(run_names(runs), runs, strict=True)
    about["warnings"] = "\n".join(f"{n}: {text}" for n, r in named for text in r.results.warnings)
    return xarray.Dataset(variables | components, coordinates, about)


def netcdf_file(runs: Sequence[Opened], many: bool) -> bytes:
    require_extra("data", "xarray", "h5netcdf", "h5py")
    with TemporaryDirectory() as folder:
        path = Path(folder, "results.nc")
        dataset(runs, many).to_netcdf(path, engine="h5netcdf")
        return path.read_bytes()


class _Layout:
    """Makes variables, each as its dimensions, its values and its attributes."""

    def __init__(self, table: Tidy, many: bool) -> None:
        self.table, self.many = table, many
        self.run, self.point = table.label("run"), table.label("point")
        self.longest = max(map(len, table.points))
        self.points = [[*each, *[Point({})] * (self.longest - len(each))] for each in table.points]
        self.common_to_runs = _common_to_runs(table.runs)

    def point_labels(self) -> dict[str, Any]:
        if not self.longest:
            return {}
        table = self.table
        labels = [
            [table.point_labels(run, point) for point in points]
            for run, points in zip(table.runs, self.points, strict=True)
        ]
        found: dict[str, Any] = {self.point: np.arange(1, self.longest + 1)}
        for key in labels[0][0]:
            found[key] = self._variable([[each[key] for each in row] for row in labels], True, {})
        raised = {name for points in self.points for point in points for name in point.flags}
        meanings = {n: f.meaning for run in table.runs for n, f in run.about.flags.items()}
        comment = "\n".join(f"{name}: {meanings.get(name, '')}" for name in sorted(raised))
        found[table.label("flags")][2]["comment"] = comment
        return found

    def result(
        self, name: str, output: Output, grid: Grid, components: list[str]
    ) -> dict[str, Any]:
        """The value, its u and its interval."""
        at_points, found = name in self.table.of_points, {}
        words = f"{output.words} by {output.by}" if output.by else output.words
        for part, form in PARTS.items():
            values = [[getattr(q, part, math.nan) for q in row] for row in grid]
            told = {"long_name": _LONG_NAMES[part].format(words), "units": _cf(output.unit)}
            found[form.format(name)] = self._variable(values, at_points, told)
        ancillary = [*list(found)[1:], *([self.table.label("flags")] if at_points else [])]
        found[name][2].update(symbol=output.symbol, ancillary_variables=" ".join(ancillary))
        if components:
            found[name][2]["unc_comps"] = components
        return found

    def components(self, name: str, output: Output, grid: Grid) -> dict[str, Any]:
        """The standard uncertainty from each source, and along which dimensions it is common."""
        at_points, found = name in self.table.of_points, {}
        parts = [[_by_source(quantity) for quantity in row] for row in grid]
        for source in dict.fromkeys(s for row in parts for each in row for s in each):
            common = {self.run: source in self.common_to_runs} if self.many else {}
            if at_points:
                having = (r for r, row in zip(self.table.runs, grid, strict=True) if any(row))
                common[self.point] = all(_is_common_to_points(source, run) for run in having)
            told: dict[str, Any] = {
                "long_name": f"{output.words}: standard uncertainty from {source}",
                "units": _cf(output.unit),
                "pdf_shape": "gaussian",
            }
            for number, (dimension, is_common) in enumerate(common.items(), 1):
                told[f"err_corr_{number}_dim"] = dimension
                told[f"err_corr_{number}_form"] = "systematic" if is_common else "random"
                told[f"err_corr_{number}_params"] = told[f"err_corr_{number}_units"] = []
            values = [[each.get(source, 0.0) for each in row] for row in parts]
            key = f"u_{name}__" + re.sub(r"\W", "_", source)
            while key in found:  # two sources may differ only in their signs
                key += "_"
            found[key] = self._variable(values, at_points, told)
        return found

    def _variable(self, grid: Any, at_points: bool, attributes: dict[str, Any]) -> Any:
        values, dimensions = np.array(grid), [self.run, self.point]
        if not at_points:
            values, dimensions = values[:, 0], dimensions[:1]
        if not self.many:
            values, dimensions = values[0], dimensions[1:]
        return dimensions, values, attributes


def _cf(unit: str) -> str:
    return unit.translate(_UDUNITS)


def _by_source(quantity: Quantity | None) -> Mapping[str, float]:
    """Standard uncertainties that add in quadrature to u, even if a share is negative."""
    if quantity is None or not quantity.u:
        return {}
    shares = {s: share for s, share in quantity.budget.items() if share and share > 0}
    shares = shares or {"all": 1.0}
    total = sum(shares.values())
    return {source: quantity.u * math.sqrt(share / total) for source, share in shares.items()}


def _is_common_to_points(source: str, run: Opened) -> bool:
    sources = run.about.sources
    if run.results.lot and source in (*sources.device, *sources.mounting):
        return False  # each point is another part
    return not sources.is_noise(source)


def _common_to_runs(runs: Sequence[Opened]) -> set[str]:
    """The sources that `compare` would cancel between the first run and each of the others."""
    first, sources = runs[0], runs[0].about.sources
    if any(run.about.method != first.about.method for run in runs):
        return set()
    pairs = [sharing(first, run, sources, None).cancelling(sources) for run in runs[1:]]
    return set.intersection(*pairs) if pairs else set()
