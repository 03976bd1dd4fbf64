"""The report of a round robin."""

from collections.abc import Sequence

import numpy as np

from bench.methods.consensus import figures
from bench.methods.consensus import report_tables as tables
from bench.methods.consensus.source import CurveSource
from bench.report.blocks import Figure, Section, Table
from metrology.consensus.curve import FACTORS
from metrology.consensus.study import Group, Study
from metrology.results import Results

_EQUIVALENCE = (
    "A laboratory's degree of equivalence d is its bias: its curve less the reference value, "
    "positive if larger in magnitude. U is the expanded uncertainty of d, and E_n = d/U. Where "
    "|E_n| passes 1, the laboratory is further off than its stated uncertainty allows. One that "
    "states none is held to the spread of the others."
)


def consensus_sections(
    study: Study, results: Results, sources: Sequence[CurveSource]
) -> list[Section]:
    sections = []
    if study.reference and study.comparisons:
        plots = figures.against_reference(study.reference, study.comparisons)
        sections.append(Section("Against the reference", [tables.reference_table(study), *plots]))
    if len(study.groups) > 1:
        compared: list[Table | Figure] = [tables.materials_table(study.groups)]
        sections.append(Section("Materials compared", [*compared, figures.cv(study.groups)]))
    for group in study.groups:
        sections += _group_sections(group, results)
    return [*sections, Section("Files", [tables.sources_table(sources)])]


def _group_sections(group: Group, results: Results) -> list[Section]:
    suffix = f": {group.name}" if group.name else ""
    fit = group.consensus.fit
    coefficients = ", ".join(f"{1e6 * a:.7g}" for a in fit.coefficients)
    sections = [
        Section(
            f"Reference value{suffix}",
            [figures.curves(group), tables.consensus_table(group, results)],
        )
    ]
    if np.isfinite(group.labs.curve.expanded).any():
        plots = figures.equivalence(group)
        rows = tables.equivalence_tables(group, results)
        sections.append(Section(f"Degrees of equivalence{suffix}", [_EQUIVALENCE, *plots, *rows]))
    if factors := [factor for factor in FACTORS if len(group.biases[factor]) > 1]:
        blocks: list[str | Table | Figure] = [
            "Laboratory, sample and technique are not separated: one outlying laboratory also "
            "shifts its samples and its technique."
        ]
        for factor in factors:
            blocks += [figures.bias(group, factor), tables.bias_table(group, factor)]
        sections.append(Section(f"Bias{suffix}", blocks))
    pooled: list[str | Table | Figure] = [
        "One fit to all points, as published by Lu and others. A laboratory with more points "
        "weighs more, and with few laboratories the band is too narrow to hold a new one.",
        tables.pooled_table(group, results),
        f"S = {fit.basis.formula}, with T in K and a = ({coefficients}) µV/K. "
        f"It holds from {fit.low:.5g} to {fit.high:.5g} K only.",
        figures.cv([group]),
        figures.sampling_design(group),
    ]
    fits: list[Table | Figure] = [figures.mean_of_coefficients(group), tables.sets_table(group)]
    return [*sections, Section(f"Pooled fit{suffix}", pooled), Section(f"Fits{suffix}", fits)]
