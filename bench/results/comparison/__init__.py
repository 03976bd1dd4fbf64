"""Runs side by side, each held against the first."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from string import ascii_uppercase

from bench.report.about import About
from bench.report.result_files import refuse_unfit, write_outputs
from bench.results.collection import sample_names
from bench.results.comparison import report
from bench.results.comparison.modules import module_sides
from bench.results.comparison.pair import Pair, hold_against
from bench.results.comparison.sharing import LEVELS
from bench.results.comparison.side import Side, side_of
from bench.results.opening import Opened, open_folder, refuse_over
from metrology.errors import InputError
from metrology.results import Point, Results


@dataclass(frozen=True)
class Comparison:
    pairs: list[Pair]
    about: About
    results: Results

    def write(self, folder: Path) -> None:
        refuse_over(folder, *(s.run.folder for p in self.pairs for s in (p.first, p.second)))
        refuse_unfit(folder)
        write_outputs(folder, self.about, self.results, lambda: report.sections(self.pairs))


def compare_folders(folders: Sequence[Path], shared: str | None = None) -> Comparison:
    if not 2 <= len(folders) <= len(ascii_uppercase):
        raise InputError(f"a comparison takes 2 to {len(ascii_uppercase)} runs, not {len(folders)}")
    if shared is not None and shared not in LEVELS:
        raise InputError(f"what is shared is one of {', '.join(LEVELS)}, not '{shared}'")
    return compare_runs([open_folder(folder) for folder in folders], shared)


def compare_runs(runs: Sequence[Opened], shared: str | None = None) -> Comparison:
    if len({run.about.method for run in runs}) == 1:
        sides = list(map(side_of, ascii_uppercase, sample_names(runs), runs))
    else:
        sides = module_sides(ascii_uppercase, sample_names(runs), runs)
    pairs = [hold_against(sides[0], side, shared) for side in sides[1:]]
    about = About(
        "compare",
        "Comparison of runs",
        simulated=any(run.about.simulated for run in runs),
        device=", ".join(dict.fromkeys(filter(None, (run.about.device for run in runs)))),
        source="; ".join(run.origin for run in runs),
    )
    return Comparison(pairs, about, _results(sides, pairs))


def _results(sides: Sequence[Side], pairs: Sequence[Pair]) -> Results:
    results = Results(details={"method": sides[0].run.about.method, "runs": {}})
    for side in sides:
        about = side.run.about
        told = {key: getattr(about, key) for key in ("device", "revision", "checksum")}
        results.details["runs"][side.letter] = {"folder": str(side.run.folder), **told}
        results.warnings += side.remarks
        if about.status != "complete":
            results.warnings.append(f"{side.name} is not complete: {about.status}.")
    for pair in pairs:
        letter, verdict = pair.second.letter, {"changed": pair.judged("changed")}
        results.details["runs"][letter] |= {"shared": pair.sharing.level, **verdict}
        results.warnings += [f"{pair.name}: {warning}." for warning in pair.warnings]
        results.summary |= {f"{letter}.{name}": q for name, q in pair.overall.items()}
        for match in pair.matches:
            ours = match.first.quantities
            places = [name for name in pair.first.compared.places if name in ours]
            at = {name: replace(ours[name], extra={}) for name in places}
            found = {f"{letter}.{name}": q for name, q in match.differences.items()}
            results.points.append(
                Point(at | found, match.doubts, match.first.step, {"run": letter})
            )
    return results
