"""One run of a comparison, with what its method declares."""

from dataclasses import dataclass

from bench.methods import UnknownMethodError, load_method
from bench.report.declared import present
from bench.results.opening import Opened
from metrology.compared import Compared
from metrology.errors import InputError
from metrology.outputs import flags_of
from metrology.results import Point


@dataclass(frozen=True)
class Side:
    letter: str
    """Its key in `results.json`."""
    name: str
    """Its sample's, for people."""
    run: Opened
    compared: Compared
    harmless: set[str]
    """Flags of points whose values hold."""
    remarks: tuple[str, ...] = ()

    def doubts(self, point: Point) -> list[str]:
        return [flag for flag in self.run.results.doubts(point) if flag not in self.harmless]


def side_of(letter: str, name: str, run: Opened) -> Side:
    """Without its method, a run is compared by the declarations stored with its results."""
    about, results = run.about, run.results
    try:
        compared_type = load_method(about.method).compared_type
    except UnknownMethodError:
        if not about.outputs:
            raise InputError(
                f"'{about.method}' is no measurement; compare takes runs and analysed tables"
            ) from None
        compared_type = Compared
    found = present(about.outputs, [point.quantities for point in (*results.points, results.whole)])
    compared = compared_type(found, about.sources, results, run.evidence)
    return Side(letter, name, run, compared, flags_of(about.flags, "note", "caution"))
