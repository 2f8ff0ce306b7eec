"""Outside programs. A test skips without one, unless FITKIT_REQUIRE_TOOLS is set."""

import os
import shutil
import subprocess

import pytest


def require(program):
    if not shutil.which(program):
        assert not os.environ.get("FITKIT_REQUIRE_TOOLS"), f"{program} is not installed"
        pytest.skip(f"{program} is not installed")


def tool(*command):
    require(command[0])
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=300)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-3000:]
    return done.stdout
