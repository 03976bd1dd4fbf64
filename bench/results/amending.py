"""From what a user asks of a run to its next revision."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from bench.files.document import Document
from bench.files.validation import nearest
from bench.store.copies import copy_of, stored_document
from bench.store.encoding import to_plain
from bench.store.labels import labels_of
from bench.store.reader import StoreReader
from bench.store.revisions import Revision, revision_of
from metrology.errors import InputError
from metrology.records import Record
from metrology.repeats import first_of

_NAMES: dict[Literal["recipe", "bench"], str] = {"recipe": "Recipe", "bench": "Bench file"}


@dataclass(frozen=True)
class Amendment:
    """What is not given stays as the latest revision has it."""

    recipe: Document | None = None
    bench: Document | None = None
    trials: int | None = None
    exclude: Sequence[str] = ()
    include: Sequence[str] = ()
    reason: str = ""
    attachments: Sequence[Record] = ()
    """What the files that `recipe` names now hold."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """Another `device` or `operator`."""


def next_revision(store: StoreReader, asked: Amendment) -> Revision | None:
    """None if nothing would change."""
    latest, reason = revision_of(store), asked.reason.strip()
    if (asked.exclude or asked.include) and not reason:
        raise InputError("say why with --reason TEXT: the report must give the reason")
    documents, changes = dict(latest.documents), []
    for key, name in _NAMES.items():
        if document := getattr(asked, key):
            before = stored_document(store, key, latest)
            if found := list(_differences(before.data, document.data)):
                documents[key] = copy_of(document)
                changes += [f"{name}: {difference}" for difference in found]
    labels, renamings = _relabelled(store, latest, documents, asked.labels)
    changes += renamings
    attachments = list(latest.attachments)
    if asked.attachments:
        known = {record.kind: to_plain(record) for record in latest.records(store)}
        for attached in map(to_plain, asked.attachments):
            stored = known.get(attached["kind"], {})
            if any(attached[part] != stored.get(part) for part in ("columns", "meta")):
                attachments.append(attached)
                changes.append(f"Recipe: its file of {attached['kind']} is read anew")
    trials = latest.trials if asked.trials is None else asked.trials
    if trials != latest.trials:
        changes.append(f"Monte Carlo trials: {trials}")
    excluded = dict(latest.excluded)
    for step in steps_named(asked.include, latest.excluded, "left out"):
        del excluded[step]
        changes.append(f"{step} is taken back in")
    for step in steps_named(asked.exclude, store.counted(), "done"):
        if excluded.keys().isdisjoint({step, first_of(step)}):  # repeats go with their point
            excluded[step] = reason
            changes.append(f"{step} is left out")
    if not changes:
        return None
    settings = {"documents": documents, "attachments": attachments, "trials": trials}
    return latest.followed_by(reason, changes, excluded=excluded, labels=labels, **settings)


def _relabelled(
    store: StoreReader, latest: Revision, documents: Mapping[str, Any], asked: Mapping[str, str]
) -> tuple[dict[str, str], list[str]]:
    """The corrected names, and the changes. A recipe that renames ends an earlier correction."""
    uncorrected = replace(latest, labels={})
    before = labels_of(store, uncorrected)
    now = labels_of(store, replace(uncorrected, documents=documents))
    labels = {key: text for key, text in latest.labels.items() if now[key] == before[key]}
    changes = []
    for key, text in asked.items():
        if text != (old := labels.get(key, now[key])):
            labels[key] = text
            changes.append(f"The {key} was {old or 'not named'} and is {text}")
    return labels, changes


def remeasured(latest: Revision, steps: Mapping[str, str]) -> Revision:
    """The revision in which these steps are measured again, each for its reason."""
    excluded = {step: why for step, why in latest.excluded.items() if step not in steps}
    changes = [f"{step} is measured again" for step in steps]
    return latest.followed_by("; ".join(dict.fromkeys(steps.values())), changes, excluded=excluded)


def steps_named(names: Iterable[str], known: Iterable[str], state: str) -> list[str]:
    """A name is a step's key, with its repeats, or what several keys have before a `/`."""
    steps, known = [], list(known)
    for name in names:
        group = [step for step in known if step.startswith(f"{name.rstrip('/')}/")]
        own = sorted(step for step in known if name in (step, first_of(step)))
        if not (found := own or group):
            hint = f"the nearest is '{nearest(name, known)}'" if known else "none is"
            raise InputError(f"no step '{name}' is {state} in this run; {hint}")
        steps += found
    return list(dict.fromkeys(steps))


def _differences(before: Any, now: Any, keys: tuple[str, ...] = ()) -> Iterator[str]:
    sides = (before, now)
    if any(isinstance(s, dict) for s in sides) and all(isinstance(s, dict | None) for s in sides):
        before, now = before or {}, now or {}
        for key in {**before, **now}:
            yield from _differences(before.get(key), now.get(key), (*keys, key))
    elif (before or None) != (now or None):
        yield f"{'.'.join(keys)} was {_shown(before)} and is {_shown(now)}"


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {_shown(item)}' for key, item in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    return "not set" if value is None else str(value)
