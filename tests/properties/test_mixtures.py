import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import fitkit
from fitkit import Fluid, Particle

RHO, CP, K, MU = (PropsSI(key, "T", 300, "P", 101325, "Water") for key in "DCLV")


@pytest.mark.parametrize("name", ["Al2O3", "Fe3O4", "MWCNT", "CuO", "TiO2", "SiO2", "Cu"])
def test_each_particle_has_a_source_and_can_be_overridden(name):
    usual, own = Particle(name.lower()), Particle(name, k=5)
    assert (usual.name, own.k, own.rho) == (name, 5, usual.rho)
    assert own.source == f"Given by the user: k. {usual.source}"
    # Solids store between 1.5 and 3.6 MJ/(m^3 K), which a slip in either value would break.
    assert 1.5e6 < usual.rho * usual.cp < 3.6e6


def test_the_doses_of_behzadipour_and_mohamad_sadeghi_azad():
    grams = 1000 * Particle("Fe3O4", rho=5810).dose(np.array([1e-4, 3e-4, 6e-4]), 15, 998.5)
    assert grams == pytest.approx([8.728, 26.19, 52.39], rel=4e-4)


def test_mass_and_volume_fractions():
    # One litre of solid at 4 kg/L in nine litres of liquid at 1 kg/L.
    solid = Particle("made-up", rho=4000, cp=700, k=10)
    assert solid.mass_fraction(0.1, 1000) == pytest.approx(4 / 13)
    assert solid.volume_fraction([0, 4 / 13], 1000) == pytest.approx([0, 0.1])
    assert solid.dose(0.1, 9, 1000) == pytest.approx(4)
    by_mass = Fluid("MWCNT-water", w=0.0025, k=1.1, mu=1.0)
    assert by_mass.phi == pytest.approx(0.0025 / 2600 / (0.0025 / 2600 + 0.9975 / 998.21), rel=1e-4)


def test_a_model_and_a_measured_ratio():
    state = Fluid("Al2O3-water", phi=0.02, k="pak-cho-k", mu=1.3).at(300)
    rho = 0.98 * RHO + 0.02 * 3970
    cp, k, mu = (0.98 * RHO * CP + 0.02 * 3970 * 765) / rho, 1.1494 * K, 1.3 * MU
    expected = [rho, cp, k, mu, cp * mu / k, 1.1494]
    found = [state.rho, state.cp, state.k, state.mu, state.Pr, state.k_ratio]
    assert found == pytest.approx(expected, rel=3e-4)


def test_a_fitted_record_and_a_model_of_the_property_itself(registry):
    table = fitkit.load_dataset("fe3o4-properties")
    fit = fitkit.fit(table, form="enhancement", target="k_ratio", variables=["T"], where="phi > 0")
    registry.publish("my-k", fit.correlation)
    viscosity = fitkit.Correlation("mu = 0.002")
    fluid = Fluid("Fe3O4-water", phi=3e-4, k="my-k", mu=viscosity, registry=registry)
    measured = table.query("phi == 3e-4")
    assert fluid.models["k"].ref == "my-k@1"
    assert list(fluid.at(measured["T"]).k_ratio) == pytest.approx(measured.k_ratio, abs=0.005)
    assert list(fluid.at([300, 310]).mu) == [0.002, 0.002]
    with pytest.warns(fitkit.DomainWarning, match="my-k@1"):
        fluid.at(360)


def test_no_particles_is_the_base_fluid_whatever_the_model():
    fluid = Fluid("Al2O3-water", phi=0, d_p=4e-8, k="corcione-k", mu=1.3)
    assert fluid.at(300) == Fluid().at(300)
    with pytest.raises(fitkit.NotFoundError):
        Fluid("Al2O3-water", phi=0, k="maxwel", mu=1.3)


def test_a_model_for_another_fluid_warns():
    with pytest.warns(fitkit.DomainWarning, match="is for Al2O3-water, and is used for CuO-water"):
        Fluid("CuO-water", phi=0.01, k="maxwell", mu="nguyen")


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("Al2O3-water", {"phi": 2}, "2 % is 0.02"),
        ("Al2O3-water", {"phi": None}, "one concentration"),
        ("Al2O3-water", {"w": 0.01}, "one concentration"),
        ("Al2O3-water", {"k": None}, "Choose where the k"),
        ("Al2O3-water", {"k": "brinkman"}, "gives mu_ratio"),
        ("Al2O3-water", {"k": "chon"}, "needs a value for d_p"),
        ("Al2O3-water", {"mu": -1}, "not physical"),
        ("Al2O3-water", {"given": {"dp": 4e-8}}, "'dp' is not"),
        ("Al2O3-water", {"particle": Particle("Cu")}, "but the particle is Cu"),
        ("Al203-water", {}, "Did you mean 'Al2O3'"),
        ("water", {}, "has no particles"),
    ],
)
def test_bad_input(name, arguments, cause):
    with pytest.raises(fitkit.FitkitError, match=cause):
        Fluid(name, **{"phi": 0.01, "k": "maxwell", "mu": "brinkman"} | arguments)


@pytest.mark.parametrize(
    ("name", "value"), [("k", 0.65), ("mu", 1e-3), ("rho", 1050), ("cp", 3900)]
)
def test_a_value_in_si_is_not_taken_for_a_ratio_in_silence(name, value):
    models = {"phi": 0.02, "k": 1.05, "mu": 1.1}
    with pytest.warns(fitkit.FitkitWarning, match=f'give the formula "{name} = VALUE"') as caught:
        Fluid("Al2O3-water", **models | {name: value})
    assert caught[0].message.code == "suspect-unit"
    with pytest.raises(fitkit.InputError, match="A plain number is a ratio"):
        Fluid("Al2O3-water", **models | {name: f"{value} W/(m K)"})
    state = Fluid("Al2O3-water", **models | {name: f"{name} = {value}"}).at(300)
    assert getattr(state, name) == value
