import numpy as np
from aquibank.policies import in_order, in_proportion, to_level
from hypothesis import given, settings
from hypothesis import strategies as st
from systems import close

volumes = st.sampled_from([0.0, 1.0, 2.0]) | st.floats(1e-3, 1e3)
aquifers = st.lists(st.tuples(volumes, st.floats(0.01, 100), volumes), min_size=1, max_size=9)


def columns(rows):
    return (column[:, None] for column in np.array(rows).T)


def by_bisection(held, weight, limit, amount):
    low, high = -1e9, 1e9
    for _ in range(200):
        level = (low + high) / 2
        low, high = (level, high) if np.clip(weight * level - held, 0, limit).sum() < amount else (low, level)
    return np.clip(weight * high - held, 0, limit)


@settings(max_examples=150)
@given(aquifers, volumes, st.sampled_from([-1, 0, 1]))
def test_levelling_agrees_with_bisection(rows, amount, sign):
    held, weight, limit = columns(rows)
    found = to_level(sign * held, weight, limit, np.array([amount]))
    np.testing.assert_allclose(found, by_bisection(sign * held, weight, limit, amount), atol=1e-9)


@given(aquifers, volumes)
def test_in_order_agrees_with_a_loop(rows, amount):
    rank, _, limit = columns(rows)
    wanted, left = np.zeros(len(rows)), amount
    for i in sorted(range(len(rows)), key=lambda i: rank[i, 0]):
        wanted[i] = min(left, limit[i, 0])
        left -= wanted[i]
    for ranks in (rank, rank.repeat(12, axis=1)):
        assert in_order(ranks, limit.repeat(12, axis=1), np.full(12, amount))[:, 5].tolist() == wanted.tolist()


@given(st.floats(1e-18, 1e-6), st.floats(1, 1e12))
def test_an_amount_lost_in_round_off_is_still_moved_whole(amount, stored):
    held = np.array([[stored], [stored * 0.7], [stored]])
    found = to_level(-held, np.array([[3.0], [2.1], [3.0]]), held, np.array([amount]))
    assert found.min() >= 0
    assert abs(found.sum() - amount) <= 1e-12 * amount


def test_an_aquifer_of_no_weight_gets_only_what_is_left():
    found = in_proportion(np.array([[0.0], [1], [3]]), np.full((3, 3), 4.0), np.array([4.0, 7, 10]))
    close(found.T, [[0, 1, 3], [0, 3, 4], [2, 4, 4]])
