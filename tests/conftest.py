"""Shared fixtures. Every table made here is simulated, from a known law and a fixed seed."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fitkit


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """No test sees or touches the developer's own registry."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FITKIT_REGISTRY", raising=False)


@pytest.fixture(scope="session")
def simulate():
    """Simulated runs: Dittus-Boelter unless `law` is given, with log-normal noise."""

    def simulate(law=None, rows=40, noise=0.03, seed=0, target="Nu", **columns):
        rng = np.random.default_rng(seed)
        table = pd.DataFrame({"Re": 10 ** rng.uniform(4, 5, rows), "Pr": rng.uniform(2, 12, rows)})
        table = table.assign(**columns)
        exact = law(table) if law else 0.023 * table.Re**0.8 * table.Pr**0.4
        table[target] = exact * np.exp(noise * rng.standard_normal(rows))
        return table

    return simulate


@pytest.fixture
def runs(simulate):
    return simulate()


@pytest.fixture(scope="session")
def values():
    """A fit's coefficients as plain numbers."""
    return lambda fit: {name: item.value for name, item in fit.coefficients.items()}


@pytest.fixture(scope="session")
def found():
    """A fit's findings, as messages by code."""
    return lambda fit: {finding.code: finding.message for finding in fit.findings}


@pytest.fixture
def gnielinski():
    return fitkit.Correlation(
        "f = (0.79*log(Re) - 1.64)^-2\n"
        "Nu = f/8 * (Re - 1000) * Pr / (1 + 12.7*sqrt(f/8)*(Pr^(2/3) - 1))",
        domain={"Re": (2300, 5e6), "Pr": (0.5, 2000)},
    )


@pytest.fixture
def registry(tmp_path):
    return fitkit.Registry(tmp_path / "correlations")


@pytest.fixture(scope="session")
def python():
    """Run code in a new process, and return what it prints."""

    def python(code, *args):
        done = subprocess.run(
            [sys.executable, "-c", code, *map(str, args)], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return python


_REFERENCE = os.environ.get("FITKIT_REFERENCE_DATA")
_REFERENCE = _REFERENCE and Path(_REFERENCE).resolve()


@pytest.fixture(scope="session")
def reference():
    """The folder of other people's data, which the project does not carry."""
    if not _REFERENCE:
        pytest.skip("FITKIT_REFERENCE_DATA is not set")
    return _REFERENCE
