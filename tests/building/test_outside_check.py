"""A check that is added from outside the package is made, counted and reported by `building`."""

from typing import NamedTuple

import pytest

import rcrisk
from rcrisk.building.check import BuildingCheck
from rcrisk.building.findings import Finding, Situation, Trial
from rcrisk.building.probabilities import counted_failures
from rcrisk.building.sections import HOGGING
from rcrisk.frame.spans import Span
from tests.building.frames import checks, portal, run
from tests.helpers import beam

ANCHORAGE = 400.0  # kNm, about the mean M_p of the beam in hogging


class AnchorageCheck(NamedTuple):
    utilisation: float

    @property
    def passes(self):
        return self.utilisation <= 1

    def facts(self):
        return {"utilisation": self.utilisation, "passes": self.passes}


def add_check():
    class Anchorage(BuildingCheck[Span]):
        name = "bar_anchorage"

        def applies_to(self, owner):
            return isinstance(owner, Span) and owner.kind == "beam"

        def clauses(self, edition):
            return {"utilisation": "Office rule 7"}

        def find(self, building, owner):
            section = building.sections.loaded(owner.ends[0], HOGGING).strongest
            trial = Trial(
                situation=Situation(direction=0.0, sense=-1),
                code=AnchorageCheck(section.probable / ANCHORAGE),
                failures=counted_failures(ANCHORAGE - building.samples.solved(section).M_p),
            )
            return Finding.of(self.name, owner, [trial])


def test_a_check_from_outside_is_made_and_reported(own_registries, tmp_path):
    add_check()
    result = run(tmp_path, portal(), proposals=True, samples=4000)
    summary, record = result.summary(), checks(result)["B", "1", "bar_anchorage"]

    section = {"width": 300, "height": 600, "cover": 25, "hoops": "8/100"}
    section["bars"] = {"top": "4x20", "bottom": "3x20"}
    alone = beam(section=section, load={"bending": "hogging"})
    factor = ANCHORAGE / alone.member.M_r
    simulated = rcrisk.simulate(alone.changed({"code.factor": factor}), samples=8192).summary()
    expected = simulated["exceedance"]["probability"]
    assert 0.1 < expected < 0.9
    assert record["probability"] == pytest.approx(expected, abs=0.03)
    assert record["utilisation"] == pytest.approx(1.4 / factor)

    assert summary["building"]["counts"]["bar_anchorage"]["misses"] == 1
    assert summary["building"]["any_failure"]["probability"] >= record["probability"]
    assert summary["clauses"]["bar_anchorage"] == {"utilisation": "Office rule 7"}
    larger = [one for one in summary["proposals"] if one["cures"][0]["check"] == "bar_anchorage"]
    assert [one["change"] for one in larger] == ["larger_section"]
    result.save(tmp_path / "out")
    assert "bar anchorage: 1" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "bar_anchorage" in (tmp_path / "out" / "checks.csv").read_text("utf-8")
