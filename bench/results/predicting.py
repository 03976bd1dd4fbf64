"""What a module will do, from the model that a run or an analysed table gives."""

from dataclasses import dataclass, replace
from pathlib import Path

from bench.methods import CATALOGUE, load_method
from bench.methods.tem import model_report
from bench.report.about import About
from bench.report.result_files import refuse_unfit, write_outputs
from bench.results.opening import Opened, open_folder, refuse_over
from metrology.errors import InputError
from metrology.module_model.model import ModuleModel
from metrology.module_model.spice import subcircuit
from metrology.results import Results

_FEW_TRIALS = 200  # the model rests on none of them


@dataclass(frozen=True)
class Prediction:
    source: Opened
    about: About
    results: Results

    def write(self, folder: Path) -> None:
        refuse_over(folder, self.source.folder)
        refuse_unfit(folder)
        sections = model_report.prediction_sections(self.results)
        write_outputs(folder, self.about, self.results, lambda: sections)


@dataclass(frozen=True)
class StoredModel:
    source: Opened
    model: ModuleModel

    def predict(self, t_hot: float, t_cold: float, current: float) -> Prediction:
        point = self.model.predict(t_hot=t_hot, t_cold=t_cold, current=current)
        results = Results([point], warnings=[*self._remarks(), *self.model.doubts])
        if outside := point.details["outside"]:
            results.warnings.insert(0, f"Extrapolated: {'; '.join(outside)}.")
        if point.quantities["power"].value < 0:
            results.notes.append("The power is negative: the module generates, and has no COP.")
        elif point.quantities["cooling"].value < 0 < t_hot - t_cold:
            results.notes.append("The cooling is negative: this current cannot hold this ΔT.")
        told = self.source.about
        about = About("predict", "What the module will do", source=self.source.origin)
        about = replace(about, simulated=told.simulated, device=told.device, checksum=told.checksum)
        return Prediction(self.source, about, results)

    def subcircuit(self) -> str:
        about = self.source.about
        remarks = ["SIMULATED: nothing here was measured on hardware."] if about.simulated else []
        remarks.append(f"Thermoelectric module {about.device}, from {self.source.origin}")
        if about.revisions:
            remarks.append(f"Revision of the run: {about.revision}")
        remarks.append(f"SHA-256 of the raw records: {about.checksum}")
        return subcircuit(self.model, about.device, [*remarks, *self._remarks()])

    def _remarks(self) -> list[str]:
        about, results = self.source.about, self.source.results
        remarks = []
        if about.status != "complete":
            remarks.append(f"The measurement is not complete: {about.status}.")
        count, steps = len(results.points), results.details.get("model", {}).get("steps")
        if steps and (used := len(steps)) < count:
            remarks.append(f"The model rests on {used} of {count} points; the others are flagged.")
        if not about.revisions:  # of a table: which bench it was taken to come from, and the like
            remarks += [text for text in results.warnings if text.startswith("No bench file")]
        return remarks


def module_of(source: Opened) -> ModuleModel | None:
    """None if its method measures no module, or is not loaded."""
    name = source.about.method
    return load_method(name).module(source.results) if name in CATALOGUE else None


def open_model(folder: Path, revision: int | None = None) -> StoredModel:
    source = open_folder(folder, revision, _FEW_TRIALS)
    if (model := module_of(source)) is None:
        raise InputError(
            f"{folder} holds results of '{source.about.method}'; a module's model needs a run or "
            "a raw table of a method that measures one, such as 'tem' or 'generator'"
        )
    return StoredModel(source, model)
