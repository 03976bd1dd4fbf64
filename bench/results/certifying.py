"""A run's certificate, and all that may keep it from being issued."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from bench.files.writing import WriteError, write_file, write_together
from bench.report.certificate.content import DRAFT, Certificate, Standard
from bench.report.certificate.dcc import render_dcc
from bench.report.certificate.form import FORM, Calibrated, Form, blank_form, printable, read_forms
from bench.report.certificate.pdf import render_pdf
from bench.report.result_files import RESULTS, read_results, refuse_unfit
from bench.results.analysis import Analysis, analyse_folder
from bench.results.issued import XML, Issued, issued_for, note_issues
from bench.store.database import folder_of, holds_run
from bench.store.reader import StoreReader
from drivers.instrument import Source
from drivers.roles import Switch
from metrology.errors import InputError
from sequences.wiring import named_instruments

PDF = "certificate.pdf"
_SAME = 1e-3  # of u: another PC's arithmetic may differ in the last digits


def certify(
    run: Path, out: Path | None = None, draft: bool = False, forms: Sequence[Path] = ()
) -> tuple[Certificate, list[Path]]:
    """Write both files, or neither, and return them. A folder with no form gets a blank one."""
    run = folder_of(run)
    if not holds_run(run):
        why = "; a certificate needs a run's own records and instruments, which a table lacks"
        raise InputError(f"{run} holds no run{why * (run / RESULTS).is_file()}")
    out = out or run
    refuse_unfit(out, run)
    present = [path for path in dict.fromkeys([run / FORM, out / FORM]) if path.is_file()]
    certificate = _assemble(analyse_folder(run), [*present, *forms])
    with StoreReader.open(run) as store:
        issued = issued_for(store)
    certificate = _as_reissue(certificate, issued)
    objections = [*_of_form(certificate), *_of_standards(certificate), *_of_results(certificate)]
    if not _is_current(certificate, run):
        objections.append(f"{RESULTS} is missing or out of date: run 'thermobench analyze' first")
    form = present[-1] if present else out / FORM
    if objections and not present:
        lacking = [s.name for s in certificate.standards if _lacking(s.calibration)]
        with suppress(WriteError):  # the objections matter more
            write_file(form, blank_form(lacking))
    if objections and not draft:
        where = f"Fields go into {form}." if form.is_file() else "Give --out a folder for the form."
        lines = ["no certificate is issued:", *(f"- {why}" for why in objections)]
        raise InputError("\n".join([*lines, f"{where} --draft writes a draft as things stand."]))
    certificate = replace(certificate, draft=draft, objections=objections)
    files = {out / PDF: render_pdf(certificate), out / XML: render_dcc(certificate)}
    written = _kept(out, files[out / XML]) | files
    write_together(written)
    if not draft:
        about = certificate.about
        note_issues(run, [*issued, Issued(certificate.form.number, about.revision, about.checksum)])
    return certificate, list(written)


def _assemble(analysis: Analysis, forms: Sequence[Path]) -> Certificate:
    about, evidence = analysis.about, analysis.evidence
    statement = analysis.method.statement(evidence, analysis.results)
    calibrations = {name: found["calibration"] for name, found in about.instruments.items()}
    known = {"item": {"name": about.device}, "measured_by": about.operator}
    form = read_forms(known | {"instruments": calibrations}, forms)
    wired = named_instruments(evidence.wiring)
    needed = {name for _, name, role in wired if not issubclass(role, Source | Switch)}
    standards = [
        Standard(
            name,
            " ".join(f"{found['maker']} {found['model']}".split()),
            found["serial"],
            _calibration(form, name),
        )
        for name, found in about.instruments.items()
        if name in {*needed, *statement.standards} or _calibration(form, name) != Calibrated()
    ]
    return Certificate(about, analysis.results, statement, form, standards)


def _as_reissue(certificate: Certificate, issued: Sequence[Issued]) -> Certificate:
    """Mark it as replacing the last outdated certificate, unless the form names another."""
    outdated = [each.number for each in issued if not each.holds_for(certificate.about)]
    form = certificate.form
    if not outdated or (
        form.replaces and form.replaces not in outdated and form.number not in outdated
    ):
        return certificate
    replaces = form.number if form.number in outdated else outdated[-1]
    return replace(certificate, form=form.model_copy(update={"replaces": replaces}))


def _calibration(form: Form, name: str) -> Calibrated:
    return form.instruments.get(name) or Calibrated()


def _lacking(calibration: Calibrated) -> list[str]:
    return [key for key, value in calibration if not printable(str(value or ""))]


def _of_form(certificate: Certificate) -> Iterator[str]:
    form, (began, ended) = certificate.form, certificate.about.days
    if missing := list(form.missing()):
        yield f"missing: {', '.join(missing)}"
    if form.replaces and form.replaces == form.number:
        yield f"it replaces certificate {form.replaces}, and so needs a number of its own"
    # The run's days are in UTC, and the laboratory's calendar may be a day off.
    if form.item.received and (form.item.received - began).days > 1:
        yield f"item.received is {form.item.received}, after the run began on {began}"
    # A simulation's clock runs ahead of today.
    if (form.issued or not certificate.about.simulated) and (ended - certificate.issued).days > 1:
        yield f"issued is {certificate.issued}, before the run ended on {ended}"
    if (certificate.issued - datetime.now(UTC).date()).days > 31:
        yield f"issued is {certificate.issued}, more than a month from now"


def _of_standards(certificate: Certificate) -> Iterator[str]:
    began, ended = certificate.about.days
    for standard in certificate.standards:
        name, calibration = standard.name, standard.calibration
        if lacking := _lacking(calibration):
            yield f"missing: the calibration of '{name}' ({', '.join(lacking)})"
        if calibration.due and calibration.due < ended:
            yield f"the calibration of '{name}' was overdue: it was due on {calibration.due}"
        if calibration.date and calibration.date > began:
            yield f"'{name}' was calibrated on {calibration.date}, after the run began on {began}"


def _of_results(certificate: Certificate) -> Iterator[str]:
    about, results = certificate.about, certificate.results
    if about.status != "complete":
        yield ": ".join(filter(None, [f"the run is {about.status}", about.reason]))
    for step, why in results.rejected.items():
        yield f"{step} was rejected: {why}"
    for point in results.withheld:
        yield f"{point.step or 'the summary'} is unusable: {', '.join(point.flags)}"
    for point in (*results.points, results.whole):
        subject = certificate.name_of(point)
        if doubts := results.doubts(point):
            yield f"{subject} is flagged {', '.join(doubts)}: measure it again, or exclude it"
        for name in certificate.columns([point]):
            q = point.quantities[name]
            if not all(map(math.isfinite, (q.value, q.u, q.low, q.high))):
                yield f"{subject} has no finite value and uncertainty of {name}"
    if not certificate.points:
        yield "there is no result"


def _is_current(certificate: Certificate, run: Path) -> bool:
    """Whether the run's own files state what the certificate would."""
    try:
        about, stored = read_results(run)
    except InputError:
        return False
    then, now = ([*each.points, each.whole] for each in (stored, certificate.results))
    if about.checksum != certificate.about.checksum or len(then) != len(now):
        return False
    for before, point in zip(then, now, strict=True):
        for name in certificate.columns([point]):
            old, new = before.quantities.get(name), point.quantities[name]
            parts = ("value", "u", "low", "high")
            if not old or any(
                abs(getattr(old, p) - getattr(new, p)) > _SAME * new.u for p in parts
            ):
                return False
    return True


def _kept(out: Path, new: bytes) -> dict[Path, bytes]:
    """Copies of an issued certificate that is about to be replaced: it may have been sent."""
    old = {name: (out / name).read_bytes() for name in (PDF, XML) if (out / name).is_file()}
    if old.get(XML, new) == new or f">{DRAFT}<".encode() in old[XML]:
        return {}
    folders = (out / f"earlier-certificate-{number}" for number in count(1))
    folder = next(folder for folder in folders if not folder.exists())
    return {folder / name: content for name, content in old.items()}
