"""Blocks and tables are values, and what follows from them is cached on them."""

import gc
import pickle
import weakref
from collections import Counter

import numpy as np
import pytest

import parallel_tomo as pt
from parallel_tomo.circuits.blocks import Isometry
from parallel_tomo.circuits.oscillators.dicke import DickeRotation
from parallel_tomo.circuits.schur.wigner import WignerRotation
from parallel_tomo.circuits.synthesis.column_order import count_columns
from parallel_tomo.schemes.registry import lay_out
from tests.circuits.simulate import FOR_QUBITS, every_layout

CASES = [*every_layout(), *((pt.slepian_probe(2, 26), layout) for layout in FOR_QUBITS)]


@pytest.mark.parametrize("probe, layout", CASES, ids=str)
def test_parts_are_hashed_compared_and_pickled_by_value(probe, layout):
    first, second = lay_out(probe, layout), lay_out(probe, layout)
    copy = pickle.loads(pickle.dumps(first))
    assert first.parts == second.parts == copy.parts
    assert hash(first.parts) == hash(second.parts) == hash(copy.parts)


def test_blocks_that_differ_in_one_amplitude_differ():
    one, other = (lay_out(pt.custom_probe(2, {(4,): 1, (2, 2): a}), "compact") for a in (1, -1))
    assert [a == b for a, b in zip(one.parts, other.parts, strict=True)].count(False) == 1


def test_a_pickle_leaves_out_what_is_cached():
    table = DickeRotation(500, is_flagged=False, is_shared=False)
    block = Isometry(tuple(range(1, 10)), (0,), table)
    fresh = pickle.dumps(block)
    assert block.cx_count >= 500 and len(table.entries.key) == 1000
    assert pickle.dumps(block) == fresh
    assert pickle.loads(fresh).cx_count == block.cx_count


def test_equal_tables_are_lowered_once_and_go_with_their_design(monkeypatch):
    computed, compute = Counter(), DickeRotation.compute

    def counting(table):
        computed[repr(table)] += 1
        return compute(table)

    monkeypatch.setattr(DickeRotation, "compute", counting)
    design = lay_out(pt.sine_probe(2, 9), "oscillator")
    tables = [part.table for _, part in design.parts if isinstance(part, Isometry)]
    assert design.cx_count and set(computed.values()) == {1}
    assert len(tables) > 4 * len(computed)
    alive = weakref.ref(tables[2])
    del design, tables
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize("dim, queries", [(3, 5), (4, 4), (5, 3)])
def test_a_steps_bound_lists_the_inputs_that_its_table_has(dim, queries):
    parts = lay_out(pt.fidelity_probe(dim, queries), "paper").parts
    tables = {part.table for _, part in parts if isinstance(part, Isometry)}
    steps = [table for table in tables if isinstance(table, WignerRotation)]
    assert len(steps) >= 2 * (dim - 1) * queries
    for table in steps:
        assert np.array_equal(table.keys_per_column, count_columns(*table.entries[:2]))
