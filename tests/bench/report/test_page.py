import re

from bench.report.about import About
from bench.report.blocks import Section, Table
from bench.report.page import render_report
from bench.store.reader import Event
from metrology.results import Results


def top(about, results=None):
    return re.search("<header>.*</header>", render_report(about, results or Results(), []), re.S)[0]


def test_a_calibration_that_fell_due_before_the_last_day_shows_at_the_top():
    def meter(due):
        return {"maker": "", "model": "", "serial": "", "calibration": {"due": due}}

    events = [
        Event(1, 0.0, "2026-03-02T06:00:00+00:00", "complete", ""),
        Event(2, 0.0, "2026-03-09T06:00:00+00:00", "made_safe", ""),
    ]
    instruments = {"late": meter("2026-03-01"), "in time": meter("2026-03-02")}
    began = "2026-03-01T20:00:00+00:00"
    shown = top(About("m", "T", started=began, events=events, instruments=instruments))
    assert "late' was overdue" in shown and "in time" not in shown


def test_an_unnamed_device_shows_at_the_top():
    assert "has no name" in top(About("m", "T", needs_device=True))
    assert "has no name" not in top(About("m", "T", needs_device=True, device="A"))
    assert "has no name" not in top(About("m", "T"))


def test_what_a_sound_run_raises_looks_unlike_a_doubt():
    results = Results(warnings=["Spoilt."], notes=["Usual."], routine_flags={"limited"})
    table = Table(["S", "Flags"], [["1", "limited bent"]])
    page = render_report(About("m", "T"), results, [Section("Result", [table])])
    assert re.search('warning">.*Spoilt', page) and re.search('note">.*Usual', page)
    assert 'routine">limited<' in page and 'doubt">bent<' in page


def test_a_name_cannot_end_the_running_header():
    page = render_report(About("m", "T", device='µ"}</style>'), Results(), [])
    assert page.count("</style>") == 1
    assert r'"µ\000022\00007d\00003c\00002fstyle\00003e"' in page
