"""The certificates that have been issued for a run, and whether they still hold."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from xml.etree import ElementTree

from bench.report.about import About
from bench.report.certificate.content import CHECKSUM, REVISION
from bench.store.reader import StoreReader
from bench.store.writer import StoreWriter
from metrology.errors import ThermobenchError

XML = "certificate.xml"


@dataclass(frozen=True)
class Issued:
    number: str
    revision: int | None
    checksum: str

    def holds_for(self, about: About) -> bool:
        return (self.revision, self.checksum) == (about.revision, about.checksum)


def issued_for(store: StoreReader) -> list[Issued]:
    """Oldest first. Where the store knows of none, one in the run's folder counts."""
    noted = [Issued(**each) for each in store.get("certificates", [])]
    return noted or list(_from_xml(store.folder / XML) if store.folder else ())


def note_issues(run: Path, issued: list[Issued]) -> None:
    with suppress(ThermobenchError), StoreWriter.beside(run) as store:  # it may be read-only
        store.set(certificates=[asdict(each) for each in dict.fromkeys(issued)])


def certificate_notes(store: StoreReader, about: About) -> list[str]:
    """A note if the last certificate disagrees with the run's latest revision."""
    issued, is_earlier = issued_for(store), about.revisions[-1].superseded_at is not None
    if not issued or is_earlier or issued[-1].holds_for(about):
        return []
    return [
        f"Certificate {issued[-1].number} states revision {issued[-1].revision}, and is out of "
        "date beside these results. 'thermobench certificate' issues one that replaces it."
    ]


def _from_xml(path: Path) -> Iterator[Issued]:
    with suppress(OSError, ElementTree.ParseError, LookupError, ValueError):
        root = ElementTree.parse(path).getroot()
        stated = {
            each.findtext("{*}name/{*}content"): each.findtext("{*}declaration/{*}content", "")
            for each in root.iterfind(".//{*}statement")
        }
        number = root.findtext(".//{*}uniqueIdentifier", "").removeprefix("SIMULATED ")
        if not number.startswith("DRAFT"):
            yield Issued(number, int(stated[REVISION]), stated[CHECKSUM])
