import runpy
from pathlib import Path

import joblib
import numpy as np
import pytest
from ht.conv_internal import turbulent_Gnielinski

import fitkit
from fitkit import search_forms

TRIALS = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "calibration.py"))


def chosen(search):
    return search.ranking[search.ranking.chosen].iloc[0]


@pytest.mark.parametrize("seed", [1000, 1001])
def test_it_keeps_exactly_the_true_variables(seed):
    exact, nested, real = TRIALS["search"](seed)
    assert exact
    assert nested == pytest.approx(real, rel=0.2)


def test_a_power_law_stays_one(runs, values):
    search = search_forms(runs.assign(h=runs.Nu * 30, u_Re=1.0, run=np.arange(40)))
    ranking, pick = search.ranking, chosen(search)
    assert ranking.mape.dropna().is_monotonic_increasing
    assert (pick.formula, pick.coefficients) == ("Nu = C * Re^m * Pr^n", 3)
    plain = fitkit.fit(runs, pick.formula)
    assert pick.mape == pytest.approx(plain.cv.mape)
    assert values(search.best) == pytest.approx(values(plain))
    assert search.best.cv.scheme.startswith("nested")


def test_a_held_out_row_plays_no_part_in_the_choice_that_predicts_it(runs):
    spoilt = runs.assign(Nu=runs.Nu.mask(runs.index == 9, 1e5))
    before, after = (search_forms(table, baselines=[]).best for table in (runs, spoilt))
    assert after.predictions.fitted[9] > 1.1 * before.predictions.fitted[9]
    assert before.predictions.held_out[9] == pytest.approx(after.predictions.held_out[9], rel=1e-9)


def test_a_correction_on_a_published_law(simulate, values, registry):
    def law(t):
        f = (0.79 * np.log(t.Re) - 1.64) ** -2
        return 1.1 * turbulent_Gnielinski(t.Re, t.Pr, f) * (1 + t.phi) ** 4

    table = simulate(law, 60, 0.005, Re=np.geomspace(2500, 1e5, 60), phi=[0, 0.02, 0.04] * 20)
    search = search_forms(table)
    assert chosen(search).form == "gnielinski@1 times a power law in 1 + phi"
    assert values(search.best) == pytest.approx({"C": 1.1, "c": 4}, rel=0.03)
    assert "gnielinski@1" in registry.publish("mine", search.best.correlation).notes[0]


def test_two_regimes_in_measured_friction():
    search = search_forms(fitkit.load_dataset("smooth-pipe-friction"))
    assert "-regime blend that switches on Re" in chosen(search).form
    assert 2300 < next(c.value for n, c in search.best.coefficients.items() if "Re_c" in n) < 4000
    assert search.best.correlation(Re=100) == pytest.approx(0.64, rel=0.06)


def test_many_columns_are_searched_by_steps_and_no_name_clashes(simulate):
    rng = np.random.default_rng(3)
    columns = {name: rng.uniform(1, 9, 80) for name in ("C", "m", "e1", "a", "b", "s", "v")}
    table = simulate(lambda t: 2 * t.m**0.5 / t.v, 80, target="y", **columns)
    assert set(search_forms(table, "y").best.correlation.variables) == {"m", "v"}


def test_groups_are_held_out_whole(simulate):
    search = search_forms(simulate(run=np.arange(40) // 5), group="run", baselines=[], bootstrap=50)
    assert search.best.cv.scheme.endswith("5 folds by run")
    assert search.best.coefficients["m"].note == "bootstrap by group"


@pytest.mark.long
def test_processes_and_a_dask_cluster_give_identical_results(runs, capsys):
    from dask.distributed import Client

    alone = search_forms(runs, baselines=[], progress=True)
    assert "Searching" in capsys.readouterr().err
    together = [search_forms(runs, baselines=[], n_jobs=2)]
    local = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with Client(**local) as client, joblib.parallel_config(backend="dask"):
        together.append(search_forms(runs, baselines=[], n_jobs=-1))
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    for other in together:
        assert other.ranking.equals(alone.ranking)
        assert other.best.correlation.digest == alone.best.correlation.digest


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"cv": None}, "cannot be turned off"),
        ({"variables": ["Re", "pr"]}, "Did you mean 'Pr'"),
        ({"variables": ["Nu"]}, "is the target"),
        ({"baselines": ["prandtl"]}, "must cover every row"),
        ({"baselines": ["blasius"]}, "gives f"),
        ({"where": "Re < 11000"}, "cannot choose a form"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_input(runs, options, cause):
    with pytest.raises(fitkit.InputError, match=cause):
        search_forms(runs, **options)
