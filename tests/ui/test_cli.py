import importlib
import subprocess
import sys

import pytest


def test_help_loads_no_heavy_library():
    script = (
        "import sys; from ui import cli\n"
        "for words in ([], *([name] for name in cli._COMMANDS)): cli.main([*words, '--help'])\n"
        "heavy = {'numba', 'scipy', 'PySide6', 'mne', 'matplotlib'} & set(sys.modules)\n"
        "sys.exit(' '.join(heavy) or 0)"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert "not a medical device" in result.stdout


@pytest.mark.parametrize("words", [["measure"], ["analyze"], ["demo", "--speed", "fast"]])
def test_bad_usage_is_one_line(anesmon, words):
    result = anesmon(*words)
    assert (result.status, result.err.count("\n")) == (2, 1)


@pytest.mark.parametrize("name", ["config", "drivers", "dsp", "monitor", "recordings"])
def test_every_public_name_is_there(name):
    package = importlib.import_module(name)
    assert [getattr(package, public).__name__ for public in package.__all__] == package.__all__
