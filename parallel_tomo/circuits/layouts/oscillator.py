"""The `oscillator` layout: the whole qubit protocol in O(n²) gates.

SU(2) is the unit sphere of R⁴, the position space of four oscillators, and U acts on each of their
quanta as it acts on one qubit. The wave function rⁿ f(x/r) e^{−r²/2}, with f = Σ a_λ χ_λ, has at
most n quanta, so n queries rotate it. All λ share its radial factor, so the direction of a measured
position follows p(Û|U).

Counters A and B hold the |0⟩s and |1⟩s of the first group of wires, and C and D those of the last.
The wires hold the probe of Definition 11, up to an isometry that commutes with U^⊗n.
"""

from parallel_tomo.circuits.blocks import Frame, Oracle, Part, undone
from parallel_tomo.circuits.design import Design, Layout, staged
from parallel_tomo.circuits.measure.position import position_measurement
from parallel_tomo.circuits.oscillators.counters import Group, add, copy, sort_groups
from parallel_tomo.circuits.oscillators.singlets import fill_with_singlets
from parallel_tomo.circuits.oscillators.spread import beam_splitter, spread
from parallel_tomo.circuits.oscillators.wave_function import load_wave_function, share_pairs
from parallel_tomo.circuits.registers import QubitPool, flat, split_wires
from parallel_tomo.circuits.sizes import size_refusal
from parallel_tomo.probes.probe import Probe


def build(probe: Probe) -> Design:
    queries, pool = probe.queries, QubitPool()
    system = pool.take(queries)
    a, b, c, d = counters = pool.row([queries] * 4)
    pairs, share = b[:-1], d[1:]

    # 1. The wave function: A = n₀ quanta along x₀, and B = T pairs across it.
    load = load_wave_function(probe, a, pairs)
    # 2. Of those pairs, q lie along x₁ and t = T − q in the other plane: D = 2q, and B = C = t.
    load += share_pairs(queries // 2, pairs, share)
    load += [*undone(add(share, pairs, system)), *copy(pairs, c)]
    # 3. A beam splitter takes (n₀, 2q) to (A, D).
    summing, plane = add(d, a, system), Group(a, d, queries, has_fixed_parity=True)
    load += [*summing, *beam_splitter(plane, system, pool), *undone(summing)]
    # 4. Of the groups (A + B, B) and (C + D, D), one goes onto the wires from each end, and
    #    singlets fill the gap.
    (is_swapped,) = pool.take(1)
    emit, left, right, spare = sort_groups((a, b), (c, d), is_swapped, system)
    with pool.borrowing(spare):
        emit += spread(right, system[::-1], pool)
        emit += spread(left, system, pool, shared=right.most)
        emit += fill_with_singlets(left, right, system, pool)
    # 5. U on every wire at once, the frame V†, and back into the counters.
    wires = split_wires(system, probe.dim)
    oracle = [Oracle(wires)]
    decode: list[Part] = [Frame(wires), *undone(emit)]
    # 6. The position x, whose direction is the outcome: Û = V·x/r.
    pool.give([is_swapped])
    measurement = position_measurement(counters, system, pool)

    prepare = [*load, *emit]
    parts = (*staged("prepare", prepare), *staged("oracle", oracle), *staged("decode", decode))
    registers = {"system": system, "reference": (*flat(counters), is_swapped)}
    return Design(probe, OSCILLATOR, registers, parts, measurement)


def refusal(probe: Probe) -> str | None:
    if probe.dim != 2:
        return (
            f"the oscillator layout is for qubits only, and the probe has dimension {probe.dim}; "
            "use the compact layout"
        )
    return size_refusal(probe)


def cx_floor(probe: Probe) -> int:
    """The passes over the wires are the same for every probe, and take over 5n² CX, as counted."""
    return 5 * probe.queries**2 + 100 * (probe.queries - 1)


OSCILLATOR = Layout(
    "oscillator",
    "n qubits, one slice of queries, O(n²) gates",
    build,
    refusal,
    wires_per_query=1,
    cx_floor=cx_floor,
)
