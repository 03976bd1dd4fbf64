"""What was measured since a faulty channel last proved sound is measured again."""

from dataclasses import replace

import pytest

from sequences.errors import StepError
from sequences.interlocks import Follows, Unchanging
from sequences.tem import life
from tests.sequences.fakes import KEYS, Toy


class Probed(Toy):
    """A probe follows a witness that rises 0.01 K/s. It takes 200 s to see that it has frozen."""

    stuck_at = None
    channels = None

    def steps(self, history):
        return [replace(step, channels=self.channels) for step in super().steps(history)]

    def levels(self):
        witness = 0.01 * self.clock.now()
        probe = witness if self.stuck_at is None else self.stuck_at
        return super().levels() | {"witness": witness, "probe": probe}

    def interlocks(self):
        return [Follows("probe", "witness", 2.0, 0.01)]


def withdrawn(toy):
    return [a.step for a in toy.store.attempts() if a.outcome == "withdrawn"]


def frozen_from(time):
    toy = Probed()
    toy.at(time, stuck_at=0.01 * (time - toy.period))
    return toy


def test_points_taken_under_a_frozen_probe_are_taken_again_and_their_records_kept():
    toy = frozen_from(120.0)
    toy.at(500.0, stuck_at=None)
    assert toy.run().status == "complete"
    toy.assert_measured_once()
    assert withdrawn(toy) == ["p1"]
    assert [r.time > 500 for r in toy.store.records("first")] == [False, True, True]
    assert len(toy.store.counting(range(99)).records("second")) == 4


def test_a_step_that_does_not_use_the_channel_stays_done():
    toy = frozen_from(120.0)
    toy.channels = ("current",)
    toy.at(500.0, stuck_at=None)
    assert (toy.run().status, withdrawn(toy)) == ("complete", [])


def test_a_run_that_stops_at_the_fault_states_nothing_suspect():
    toy = frozen_from(120.0)
    assert toy.run({"sensor": "stop"}).status == "failed"
    toy.assert_measured_once(["p0"])


def test_a_fault_found_after_a_resume_reaches_back_before_it():
    toy = frozen_from(120.0)
    toy.at(240.0, toy.controls, stop="Ctrl-C")
    toy.run()
    assert toy.store.done() == {"p0", "p1"}
    again = Probed(toy.store)
    again.stuck_at = toy.stuck_at
    again.during = lambda session, key: session.wait(200.0)
    again.run({"sensor": "stop"})
    assert again.store.done() == {"p0"}


def test_a_resume_does_not_trust_a_channel_that_has_not_proved_sound_again():
    toy = frozen_from(10.0)
    toy.run({"sensor": "stop"})
    still = Probed(toy.store)
    still.levels = lambda: {"probe": 0.0, "witness": 0.0}  # nothing moves, so nothing trips
    assert still.run().status == "incomplete" and not still.store.done()


def suspecting(times):
    def during(session, key):
        if key == "p0":
            session.record("third", {"on": 1.0}, {})
            session.proved("meter")
        elif key == "p2" and times:
            times.pop()
            session.suspect("meter", "it reads nothing")
            raise StepError("the meter is dead")

    return during


def test_a_step_makes_suspect_all_since_the_last_proof():
    toy = Toy()
    toy.during = suspecting([1])
    assert toy.run().status == "complete"
    assert withdrawn(toy) == ["p1"] and toy.store.done() == set(KEYS)
    assert "meter may have been at fault: it reads nothing" in toy.events("withdrawn")[0].message


@pytest.mark.parametrize(("then", "status"), [("stop", "failed"), ("skip", "incomplete")])
def test_a_fault_that_always_returns_ends_the_run(then, status):
    toy = Toy()
    toy.during = suspecting([1] * 99)
    assert toy.run(retries=2, then=then).status == status
    assert toy.store.done() == {"p0"} and len(withdrawn(toy)) == 3


def test_the_names_under_which_released_runs_keep_their_proofs():
    tests = Unchanging, Follows, life.HotFaceFollows, life.ModuleLaw
    names = ["Unchanging", "Follows", "HotFaceFollows", "ModuleLaw"]
    assert [test.stored_as for test in tests] == names


def test_the_value_that_a_reading_freezes_at_is_no_proof():
    interlock = Unchanging("t", 20.0)
    for time, value in enumerate([1.0, 2.0, 3.0, 3.0, 3.0]):
        interlock.complaint({"t": value}, float(time))
    assert interlock.sound_at == 1.0
