"""A new scheme needs no edit to the package, and the cat stays in its folder."""

import ast
import json
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import parallel_tomo as pt
from parallel_tomo.circuits.blocks import Frame, Oracle
from parallel_tomo.circuits.design import Design, Layout, staged
from parallel_tomo.circuits.measure.interface import FixedMeasurement
from parallel_tomo.ground import choices
from parallel_tomo.group.unitaries import dagger, diamond_distances, haar_unitaries
from parallel_tomo.inference.estimator import infer
from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.model import Model
from parallel_tomo.inference.readings import Readings
from parallel_tomo.planning.families import Family
from parallel_tomo.povm.finite import ApproximateReadout, Readout
from parallel_tomo.povm.frames import FrameLaw
from parallel_tomo.schemes import registry
from parallel_tomo.schemes.interface import Scheme
from parallel_tomo.schemes.paper import PAPER_SCHEME
from tests.hardware.devices import circuits_in, run
from tests.helpers import random_gate

GATE = random_gate(2, 3)

# The toy: prepare W|0⟩ on one qubit, query, and measure in the basis V. P(b) = |⟨b|V†UW|0⟩|².


@dataclass(frozen=True)
class ToyProbe(pt.Probe):
    pass


@dataclass(frozen=True)
class ToyReadout(Readout):
    kind = "toy"

    def manifest_entry(self):
        return {}

    @classmethod
    def from_manifest_entry(cls, dim, num_bits, entry):
        return cls(dim, num_bits)


@dataclass(eq=False)
class ToyModel(Model):
    bras: np.ndarray
    kets: np.ndarray
    dim, num_noise, width, cost, log_resolution = 2, 1, 1, 20.0, 3.0

    @property
    def baselines(self):
        return np.full(len(self.bras), 0.5)

    def relative_chances(self, unitaries, noise):
        amplitudes = np.einsum("ki,mij,kj->mk", self.bras, unitaries, self.kets)
        return (1 - noise) * 2 * np.abs(amplitudes) ** 2 + noise

    def select(self, which):
        return ToyModel(self.bras[which], self.kets[which])

    def draw_candidates(self, counts, number, rng):
        return haar_unitaries(2, number, rng)


def build(probe):
    wires = ((0,),)
    parts = (
        *staged("prepare", [Frame(wires, lambda frame: frame[1])]),
        *staged("oracle", [Oracle(wires)]),
        *staged("decode", [Frame(wires, lambda frame: dagger(frame[0]))]),
    )
    return Design(probe, TOY, {"system": (0,)}, parts, FixedMeasurement.of([], ToyReadout(2, 1)))


TOY = Layout("toy", "one qubit", build, lambda probe: None, wires_per_query=1)


def frame_pairs(dim, count, rng):
    return haar_unitaries(dim, 2 * count, rng).reshape(count, 2, dim, dim)


class ToyScheme(Scheme):
    subject = "the toy probe"
    probe_type = ToyProbe
    families = (Family("toy", lambda dim, queries: ToyProbe("toy", dim, queries)),)
    layouts = {"toy": TOY}  # noqa: RUF012
    readouts = (ToyReadout,)
    frames = FrameLaw(frame_pairs, shape=(2,), default_count=20)
    note = "the toy probe has no reference"

    def readings(self, readout, frames, counts):
        seen = [(f, bit, n) for f, each in enumerate(counts) for bit, n in sorted(each.items())]
        numbers, bits, tallies = np.transpose(seen)
        model = ToyModel(frames[numbers, 0, :, bits].conj(), frames[numbers, 1, :, 0])
        return Readings.without_outcomes(Likelihood(model, tallies.astype(float), numbers))


@pytest.fixture
def toy():
    registry.SCHEMES.append(ToyScheme())
    yield ToyProbe("toy", 2, 1)
    registry.SCHEMES.pop()


def assert_finds_the_gate(result):
    assert pt.diamond_distance(GATE, result.unitary) < result.radius < 0.15
    assert pt.diamond_distance(GATE.T, result.unitary) > 2 * result.radius
    assert result.layout == "toy" and "no reference" in str(result)


@pytest.mark.parametrize("options", [{}, {"engine": "gates"}, {"noise": 0.05}], ids=str)
def test_a_toy_scheme_is_estimated_and_saved(toy, options, tmp_path):
    result = pt.estimate(GATE, toy, shots=6000, seed=1, **options)
    assert_finds_the_gate(result)
    result.save(tmp_path / "run.json")
    assert pt.load_result(tmp_path / "run.json").probe == toy


def test_a_toy_scheme_is_exported_and_decoded(toy, tmp_path):
    done = pt.export(GATE, toy, tmp_path, seed=1, twirl=False)
    assert (len(done.circuits), pt.resources(toy).cx) == (20, 0)
    assert json.loads((tmp_path / "manifest.json").read_text())["measurement"] == "toy"
    assert_finds_the_gate(pt.decode(tmp_path, run(circuits_in(tmp_path), 300)))


def test_what_a_toy_scheme_lacks_is_refused(toy):
    with pytest.raises(pt.InputError, match="no law for the toy probe"):
        pt.estimate(GATE, toy, engine="analytic")
    with pytest.raises(pt.InputError, match="one layout"):
        pt.estimate(GATE, toy, layout="paper")
    with pytest.raises(pt.InputError, match="no forecast"):
        pt.plan(2, 0.1, probe="toy")


@dataclass(frozen=True)
class SkewedReadout(ApproximateReadout):
    """Bitstring k spells outcome k, with an error that is the same each time."""

    outcomes: np.ndarray
    kind = "skewed"
    manifest_entry = from_manifest_entry = None
    SKEW = np.diag(np.exp([0.05j, -0.05j]))

    def gates(self, bitstrings):
        return self.outcomes[bitstrings] @ self.SKEW

    def reading_error(self, chance):
        return float(diamond_distances(np.eye(2), self.SKEW))


def test_an_approximate_readouts_error_is_in_the_bar():
    probe, rng = pt.sine_probe(2, 1000), np.random.default_rng(1)
    exact = pt.estimate(GATE, probe, shots=30, engine="analytic", seed=1).outcomes
    counts = [dict.fromkeys(range(30), 1)]
    readings = PAPER_SCHEME.readings(SkewedReadout(2, 5, exact), np.eye(2)[None], counts)
    fit, blind = (
        infer(probe, each, 0.95, rng) for each in (readings, replace(readings, reading_error=None))
    )
    assert fit.method == "mean"
    assert blind.radius < pt.diamond_distance(GATE, fit.unitary) < fit.radius < 0.11


def test_type_checkers_know_the_names_that_the_schemes_offer():
    assert set(get_args(choices.ProbeFamily)) == set(registry.families())
    assert set(get_args(choices.LayoutChoice)) == {"auto", *registry.layouts()}


def test_outside_its_folder_the_cat_is_only_registered_and_documented():
    package, naming = Path(pt.__file__).parent, set()
    for path in package.rglob("*.py"):
        tree = ast.parse(path.read_bytes())
        for node in ast.walk(tree):
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
                node.value.value = ""  # a docstring
        if re.search(r"(?<![a-z])cat(?![a-z])|Cat[A-Z]|\.is_covariant", ast.unparse(tree)):
            naming.add(path.relative_to(package).as_posix())
    outside = {name for name in naming if not name.startswith("schemes/cat/")}
    assert outside == {"schemes/registry.py", "ground/choices.py"}
