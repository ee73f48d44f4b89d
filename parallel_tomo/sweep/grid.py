"""From the values on each axis to the tasks that can run."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, TypeVar

from parallel_tomo.engines.aer.noiseless import Route
from parallel_tomo.engines.choice import choose_engine
from parallel_tomo.engines.rates import checked_readout_error
from parallel_tomo.engines.request import Request
from parallel_tomo.files.sweeps.table import Experiment, SweepPoint
from parallel_tomo.ground.choices import ENGINE_CHOICES
from parallel_tomo.ground.limits import checked_dim, checked_queries, one_of, whole_number
from parallel_tomo.ground.notes import InputError
from parallel_tomo.inputs.probes import default_family, families_with_powers
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.sine import MAX_R
from parallel_tomo.schemes.registry import families as all_families
from parallel_tomo.schemes.registry import named_probe, scheme_of_family
from parallel_tomo.sweep.experiments import checked_noise, routed_experiment

Value = TypeVar("Value")
MAX_POINTS = 10**6
_DEFAULT = "default"
"""The probe of a point for which none was named, until the point is routed."""
_ROUTE_SHOTS = 100
"""A route is chosen as for this many shots, since a top-up must take the same one."""


def _axis(name: str, values: Any, check: Callable[[Any], Value]) -> list[Value]:
    """One value or several, checked, without repeats."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    checked = list(dict.fromkeys(map(check, values if several else [values])))
    if not checked:
        raise InputError(f"{name} needs at least one value")
    return checked


def describe(task: SweepPoint) -> str:
    power = "" if task.r is None else f", r={task.r}"
    noise = task.experiment and task.experiment.noise
    under = "" if noise is None else f", noise {noise}"
    return f"d={task.dim}, n={task.queries}, {task.probe} probe{power}, {task.engine} engine{under}"


def grid_points(
    *,
    dim: Any,
    queries: Any,
    probe: Any,
    r: Any,
    engine: Any,
    seed: Any,
    noise: Any,
    asked: Experiment,
) -> list[SweepPoint]:
    """Every combination, with no route yet. Only the sine probe is repeated for each r.

    Where shots share frames or have no outcomes, the points are experiments like `asked`.
    """
    is_family = partial(one_of, "probe", choices=list(all_families()))
    families = [] if probe is None else _axis("probe", probe, is_family)
    powers = [] if r is None else _axis("r", r, partial(whole_number, "r", least=1, most=MAX_R))
    probes = families_with_powers(families, powers)
    dims, counts = _axis("dim", dim, checked_dim), _axis("queries", queries, checked_queries)
    is_engine = partial(one_of, "engine", choices=ENGINE_CHOICES)
    engines = [None] if engine is None else _axis("engine", engine, is_engine)
    noise = 0.0 if noise is None and asked.readout_error else noise
    noises = [None] if noise is None else _axis("noise", noise, checked_noise)
    for each in noises:
        checked_readout_error(asked.readout_error, each)
    seed = whole_number("seed", seed, least=0, most=2**128)
    size = len(dims) * len(counts) * len(probes) * len(engines) * len(noises)
    whole_number("the number of grid points", size, least=1, most=MAX_POINTS)
    points = []
    for d, n, (family, power), named, each in product(dims, counts, probes, engines, noises):
        scheme = scheme_of_family(family or "sine")
        has_law = each is None or (scheme.law_takes_noise and not isinstance(each, str))
        is_fitted = each is not None or named == "gates" or not scheme.has_outcomes
        experiment = asked._replace(noise=each) if is_fitted else None
        chosen = named or ("analytic" if has_law else "aer")
        points.append(
            SweepPoint(d, n, family or _DEFAULT, power, chosen, None, None, seed, experiment)
        )
    return points


def task_probe(task: SweepPoint) -> Probe:
    return named_probe(task.probe, task.dim, task.queries, task.r)


def routed(point: SweepPoint) -> SweepPoint:
    """The point with the probe, engine, layout and measurement that will run, or why none can."""
    family = (
        default_family(point.dim, point.queries, None) if point.probe == _DEFAULT else point.probe
    )
    point = replace(point, probe=family, r=(point.r or 1) if family == "sine" else None)
    if point.experiment is not None:
        return routed_experiment(point, point.experiment, task_probe(point))
    engine = choose_engine(task_probe(point), _ROUTE_SHOTS, Request(point.engine))
    if not isinstance(engine, Route):
        return replace(point, engine="analytic")
    return replace(point, engine="aer", layout=engine.layout, measurement=engine.measurement)
