import pytest

from parallel_tomo import InputError
from parallel_tomo.ground.limits import MAX_QUERIES
from parallel_tomo.schemes.registry import families, fewest_queries, named_probe, probe_refusal


@pytest.mark.parametrize("family, r", [*((family, None) for family in families()), ("sine", 3)])
@pytest.mark.parametrize("dim", [2, 3, 5])
def test_predicates_agree_with_the_constructors(family, dim, r):
    if family == "cat" and dim > 2:
        with pytest.raises(InputError, match="for qubits") as refusal:
            named_probe(family, dim, 3)
        assert str(refusal.value) == probe_refusal(family, dim, 3)
        return
    fewest = fewest_queries(family, dim, r)
    for queries in (fewest, MAX_QUERIES):
        assert probe_refusal(family, dim, queries, r) is None
        assert named_probe(family, dim, queries, r).queries == queries
    for queries in (fewest - 1, MAX_QUERIES + 1):
        with pytest.raises(InputError) as refusal:
            named_probe(family, dim, queries, r)
        assert str(refusal.value).startswith(probe_refusal(family, dim, queries, r))
