"""Units in headers. The factors are those of NIST Special Publication 811, appendix B."""

import io

import pytest

import fitkit

DEG = "\N{DEGREE SIGN}"


def read(*headers, **options):
    """A row of ones under `headers`."""
    text = f"Re\t{chr(9).join(headers)}\n" + "\t".join(["1"] * (len(headers) + 1))
    return fitkit.read_table(io.StringIO(text), **options).drop(columns="Re")


def said(table, code="how-read"):
    return " ".join(item.message for item in table.attrs["findings"] if item.code == code)


@pytest.mark.parametrize(
    "header",
    [
        *("Heat transfer coefficient (h)", "Velocity (u)", "Pressure (P)", "H / d", "t / h"),
        *("Heat transfer coefficient [h]", "Local coefficient (h)", "Enthalpy (h)", "Height [h]"),
        *("Specific heat (cp)", "Gravity (g)", "Entrance length (L)", "Stanton number (St)"),
        *("Gain (min)", "Pressure (in)", "Aspect ratio (L/H)", "Slenderness (L/D)", "Gap (d)"),
        *("Torque (Nm)", "NaCl (mM)", "NaCl (M)", "Gas (Nm3/h)", "Roughness (k)", "Viscosity (mm)"),
        *("D (furlong)", "Distance (parsec)", "Load (t)", "Mass flux (G)", "Nu (bar)"),
    ],
)
def test_a_symbol_or_an_unsuitable_unit_converts_nothing(header):
    assert read(header).iloc[0].to_dict() == {header: 1}


def test_in_beside_out_is_no_inch():
    assert list(read("Salinity (in)", "Salinity (out)").iloc[0]) == [1, 1]


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("Mass flow (gr/s)", 1e-3),
        ("rho (gr/cm3)", 1e3),
        ("Viscosity (cp)", 1e-3),
        ("Viscosity (P)", 0.1),
        ("Viscosity (cSt)", 1e-6),
        ("mu [kg/ms]", 1),
        ("mu (mPa.s)", 1e-3),
        ("MU (MPA S)", 1e-3),
        ("mu (lbm/ft-hr)", 4.133789e-4),
        ("air (cfm)", 4.719474e-4),
        ("Flow (GPM)", 6.309020e-5),
        ("HOT FLOW (L/H)", 1 / 3.6e6),
        ("Flow (litres per minute)", 1 / 6e4),
        ("Mass flow (Kg/Hr)", 1 / 3600),
        ("Mass flow (lb/h)", 1.259979e-4),
        ("DP (KPA)", 1e3),
        ("dp (Mpa)", 1e6),
        ("dp (psi)", 6894.757),
        ("dp (in H2O)", 249.0889),
        ("P (kg/cm2)", 98066.5),
        ("P (Kgf/cm2)", 98066.5),
        (f"h (Btu/hr-ft2-{DEG}F)", 5.678263),
        ("h (kWm-2K-1)", 1e3),
        ("k (Btu/(h ft F))", 1.730735),
        (f"cp (Btu/lb{DEG}F)", 4186.8),
        (f"cp (kJ/kg{DEG}F)", 1800),
        ("cp (J/kgF)", 1.8),
        ("D\uff08mm\uff09", 1e-3),
        ("dp \u3010kPa\u3011", 1e3),
        ("q (Btu/h ft2)", 3.154591),
        ("Density (lb/ft3)", 16.01846),
        ("Velocity (ft/s)", 0.3048),
        ("Velocity (fps)", 0.3048),
        ("Mass flow (t/h)", 1 / 3.6),
        ("mu (lbf s/ft2)", 47.88026),
        ("h (Btu/hr sq ft F)", 5.678263),
        ("nu (cSt)", 1e-6),
        ("u (ms-1)", 1),
        ("Power (hp)", 745.6999),
        ("Time (h)", 3600),
        ("Sonication time (min)", 60),
        ("Collected volume (L)", 1e-3),
        ("Sample [g]", 1e-3),
        ("Pitch (in)", 0.0254),
        ("h (mm)", 1e-3),
    ],
)
def test_a_labs_unit_is_converted_and_the_factor_is_said(header, factor):
    table = read(header)
    assert table.iloc[0, 0] == pytest.approx(factor, rel=2e-6)
    assert factor == 1 or f"times {table.iloc[0, 0]:.6g}" in said(table)


@pytest.mark.parametrize(
    "name",
    [
        *("T_std", "T_delta", "T_lm", "T_excess", "T_in_err", "T_wall_sd", "T_approach", "u_T_in"),
        *("dT", "\N{GREEK CAPITAL LETTER DELTA}T", "LMTD", "T_out_minus_T_in", "T_uncertainty"),
    ],
)
def test_a_difference_or_an_uncertainty_takes_no_offset(name):
    assert read(f"{name} [degC]")[name][0] == read(name)[name][0] == 1
    assert read(f"{name} ({DEG}F)")[name][0] == pytest.approx(5 / 9)
    assert list(read("T", name, units={"T": "degC"}).iloc[0]) == [274.15, 1]


@pytest.mark.parametrize("header", ["Tw-Tb (degC)", "T_diff (degC)", "Temperature rise (degC)"])
def test_a_header_that_stays_whole_takes_no_offset_when_it_is_renamed(header):
    assert read(header)[header][0] == 1
    assert read(header, columns={"dT": header}).dT[0] == 1
    assert read(header, units={header: "delta_degF"})[header][0] == pytest.approx(5 / 9)


def test_a_temperature_of_unknown_kind_is_a_warning_whose_advice_works():
    assert not said(read("T_ambient [degC]", "T_exchanger_in [K]", "T3 [degC]"), "unit-assumed")
    table = read("T_jump [degC]")
    assert (table.T_jump[0], "plus 273.15" in said(table)) == (274.15, True)
    assert "--unit T_jump=delta_degC" in said(table, "unit-assumed")
    assert read("T_jump [degC]", units={"T_jump": "delta_degC"}).T_jump[0] == 1


def test_a_unit_after_an_underscore():
    table = fitkit.read_table(io.StringIO("T_in_F,T_out_C,mu_mPa_s\n1112,600,2"))
    assert table.iloc[0].to_dict() == {"T_in": 873.15, "T_out": 873.15, "mu_mPa_s": 2}
    assert read("mu_mPa_s", columns={"mu": "mu_mPa_s"}).mu[0] == 1e-3
    sides = fitkit.read_table(io.StringIO("T_in_H,T_in_C\n350,300"))
    assert sides.iloc[0].to_dict() == {"T_in_H": 350, "T_in_C": 300}


@pytest.mark.parametrize(
    ("headers", "options", "factor"),
    [
        (["f", "u_f", "u_f_shared"], {"units": {"f": "fanning"}}, 4),
        (["c", "u_f"], {"columns": {"f": "c"}, "units": {"f": "tau/rhoU2"}}, 8),
        (["Fanning f", "u_f"], {"columns": {"f": "Fanning f"}}, 4),
        (["h [kW/m2K]", "u_h"], {}, 1000),
        (["phi [%]", "u_phi"], {}, 0.01),
    ],
)
def test_an_uncertainty_is_in_the_unit_of_its_value(headers, options, factor):
    assert set(read(*headers, **options).iloc[0]) == {factor}


@pytest.mark.parametrize(
    ("name", "header", "unit", "factor"),
    [
        ("velocity", "Speed (furlongs a fortnight)", "mm/s", 1e-3),
        ("h", "h (10^3 W/m2K)", "1e3 W/m2K", 1e3),
        ("Nu", "Nu (x100)", "1e-2", 0.01),
    ],
)
def test_a_unit_that_is_not_understood_is_asked_for_when_its_column_is_named(
    name, header, unit, factor
):
    assert f"--unit {name}=UNIT" in said(read(header, columns={name: header}), "column-ambiguous")
    assert read(header, columns={name: header}, units={name: unit})[name][0] == factor


def test_an_uncertainty_keeps_a_unit_of_its_own():
    assert list(read("dp [kPa]", "u_dp [Pa]").iloc[0]) == [1000, 1]


def test_a_rig_file_reads_units_as_a_header_does():
    from fitkit.units import in_si

    assert in_si("flow", "5 gr/s", "kg/s") == 0.005
    assert in_si("mu", "2 cp", "Pa s") == 0.002
    assert in_si("L", "1 fathom", "m") == pytest.approx(1.8288, rel=1e-5)
