"""One run of a comparison, with what its method declares."""

from dataclasses import dataclass

from bench.methods import UnknownMethodError, load_method
from bench.report.declared import present
from bench.results.opening import Opened
from metrology.compared import Compared
from metrology.errors import InputError
from metrology.outputs import Sources, flags_of
from metrology.results import Point


@dataclass(frozen=True)
class Side:
    letter: str
    run: Opened
    compared: Compared
    harmless: set[str]
    """Flags of points whose values hold."""

    def doubts(self, point: Point) -> list[str]:
        return [flag for flag in self.run.results.doubts(point) if flag not in self.harmless]


def side_of(letter: str, run: Opened) -> Side:
    """Without its method, a run is compared by the declarations stored with its results."""
    about, results = run.about, run.results
    try:
        method = load_method(about.method)
        outputs, flags = method.outputs, method.flags
        sources, compared_type = method.sources, method.compared_type
    except UnknownMethodError:
        if not about.outputs:
            raise InputError(
                f"'{about.method}' is no measurement; compare takes runs and analysed tables"
            ) from None
        outputs, flags, sources, compared_type = about.outputs, about.flags, Sources(), Compared
    found = present(outputs, [point.quantities for point in (*results.points, results.whole)])
    compared = compared_type(found, sources, results, run.evidence)
    return Side(letter, run, compared, flags_of(flags, "note", "caution"))
