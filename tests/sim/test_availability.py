"""Availability and outages against their distributions."""

import numpy as np
import pytest
from aquibank import policies
from aquibank.sim import engine
from aquibank.sim.model import Availability, Outage
from aquibank.sim.random_streams import Draws
from scipy import stats
from systems import bank, close, run, system


def drawn(realizations=5000, months=1, names="A", mean=0.5, sd=0.1, seed=0, start="2000-10", **options):
    """As (realization, month, aquifer)."""
    banks = [bank(name, availability_mean=mean, availability_sd=sd) for name in names]
    model = system(banks, months=months, start=start, availability=Availability(**options))
    return run(model, None, realizations, seed)["availability"]


@pytest.mark.parametrize(
    ("effect", "call", "arrives", "lost"),
    [
        ("limits-pumping", 6, 6, 0),
        ("limits-pumping", 9, 8, 0),
        ("cuts-delivery", 6, 6, 0),  # an order of 7.5
        ("cuts-delivery", 9, 8, 0),  # the pumps cap the order at 10
        ("forfeits", 6, 6, 1.5),
        ("forfeits", 9, 8, 2),
    ],
)
def test_the_effects(effect, call, arrives, lost):
    found = run(system([bank(availability_mean=0.8, use_cost=2)], 0, call, availability=Availability(effect=effect)))
    close([found[name].item() for name in ("withdrawal", "loss", "storage")], [arrives, lost, 50 - arrives - lost])
    close([found["shortage"].item(), found["cost"].item()], [call - arrives, 2 * arrives])


def test_a_blind_order_follows_eq_40_and_what_arrives_beyond_the_call_is_unused():
    options = Availability(effect="cuts-delivery", reliability=stats.norm.cdf(1))
    found = run(system([bank(availability_mean=0.6, availability_sd=0.1)], 0, 4, availability=options), None, 50)
    arrives = found["availability"].ravel() * 4 / 0.5
    close(found["withdrawal"].ravel(), arrives)
    close(found["unused"].ravel(), np.maximum(arrives - 4, 0))
    close(found["shortage"].ravel(), np.maximum(4 - arrives, 0))
    assert found["shortage"].any()


def test_the_normal_is_clipped():
    assert stats.kstest(drawn().ravel(), stats.norm(0.5, 0.1).cdf).pvalue > 0.01
    wide = drawn(mean=0.6, sd=0.4)
    assert np.mean(wide == 1) == pytest.approx(stats.norm.cdf(-1), abs=0.015)
    assert np.mean(wide == 0) == pytest.approx(stats.norm.cdf(-1.5), abs=0.01)


@pytest.mark.parametrize(("a", "b"), [(8, 2), (0.5, 0.8)])
def test_the_beta_has_the_mean_and_sd_given(a, b):
    beta = stats.beta(a, b)
    assert stats.kstest(drawn(mean=beta.mean(), sd=beta.std(), distribution="beta").ravel(), beta.cdf).pvalue > 0.01


@pytest.mark.parametrize(("redraw", "changes"), [("run", []), ("year", [3, 15]), ("month", list(range(1, 18)))])
def test_redraw(redraw, changes):
    values = drawn(1, 18, start="2001-07", redraw=redraw).ravel()
    assert list(np.flatnonzero(np.diff(values)) + 1) == changes


MATRIX = np.array([[1, 0.8, -0.3], [0.8, 1, 0], [-0.3, 0, 1]])


@pytest.mark.parametrize("correlation", [0, 0.6, 1, -0.5, MATRIX])
def test_correlation_is_in_the_order_listed_and_keeps_the_spread(correlation):
    values = drawn(names="CAB", correlation=correlation)[:, 0]
    wanted = correlation if correlation is MATRIX else correlation + (1 - correlation) * np.eye(3)
    close(np.corrcoef(values.T), wanted, 0.04)
    close(values.std(axis=0), [0.1] * 3, 0.04)


def test_persistence_decays_by_draw_and_keeps_the_spread_and_correlation():
    values = drawn(months=6, names="AB", redraw="month", persistence=0.7, correlation=0.5)
    close(np.corrcoef(values[..., 0].T)[0], 0.7 ** np.arange(6), 0.04)
    close(values.std(axis=0), np.full((6, 2), 0.1), 0.04)
    assert np.corrcoef(values[:, -1].T)[0, 1] == pytest.approx(0.5, abs=0.04)


def test_draws_follow_the_seed_and_the_name_but_not_the_order_or_the_length():
    values = drawn(4, 24, "ABC", correlation=0.3)
    assert (drawn(2, 13, "CAB", correlation=0.3) == values[:2, :13][..., [2, 0, 1]]).all()
    assert (drawn(4, 24, "ABC", correlation=0.3, seed=1) != values).all()


@pytest.mark.parametrize("width", [1, 7, 2000])
def test_realization_731_draws_the_same_alone(width):
    whole, alone = Draws(5, "x", range(700, 800), width), Draws(5, "x", range(731, 732), width)
    for kind in ("normal", "uniform", "normal"):
        values = getattr(whole, kind)()
        assert (values[:, [31]] == getattr(alone, kind)()).all()
        assert len(np.unique(values)) == values.size
    assert (Draws(5, "y", range(1), width).normal() != Draws(5, "x", range(1), width).normal()).all()


def test_the_policy_changes_no_draw():
    banks = [bank(name, availability_mean=0.7, availability_sd=0.2) for name in "AB"]
    model = system(banks, 0, 5, 14, outages=(Outage("canal", (0,), 3, 2),))
    first, second = (run(model, policy, 5) for policy in ("longest-first", "perfect-foresight"))
    for name in ("availability", "outage"):
        assert (first[name] == second[name]).all()


def test_outages_have_their_long_run_share_and_mean_length():
    works = (Outage("canal", (0, 1), 20, 5), Outage("pump", (1,), 9, 1))
    out = run(system([bank(name) for name in "ABC"], months=200, outages=works), None, 1000)["outage"]
    assert out[:, 0, 0].mean() == pytest.approx(1 / 20, abs=0.02)  # in service before the run
    close(out[:, 30:].mean(axis=(0, 1)), [0.2, 1 - 0.8 * 0.9, 0], 0.02)
    canal = out[..., 0]
    assert canal[:, :-1].sum() / (np.diff(canal) < 0).sum() == pytest.approx(5, rel=0.03)
    assert (out[..., 1] >= canal).all()


@pytest.mark.parametrize(
    ("sd", "options", "words"),
    [
        (0.05, {"effect": "forfeits"}, None),
        (0.2, {}, None),
        (0.2, {"effect": "forfeits"}, "clipped"),
        (0.05, {"effect": "cuts-delivery", "distribution": "beta"}, "is a beta"),
    ],
)
def test_a_note_says_when_eq_40s_normal_does_not_hold(sd, options, words):
    model = system([bank(availability_mean=0.8, availability_sd=sd)], availability=Availability(**options))
    assert [words in note for note in engine.check_run(model, policies.create())] == ([True] if words else [])
