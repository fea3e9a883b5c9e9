"""Pins a release: its interface, and files that it wrote.

In a checkout of the release: python -m tests.release.pin tests/release/<commit>
"""

import contextlib
import dataclasses
import importlib.util
import inspect
import io
import json
import shutil
import sys
import tempfile
from pathlib import Path

import click
import numpy as np
from pydantic import BaseModel

from config import Settings, load_settings
from drivers import Samples, SimulatedPatient
from ui import cli

PACKAGES = ("anesmon", "config", "drivers", "dsp", "monitor", "recordings")
SETTINGS_FILE = """\
version = 1
profile = "icu"
age = 71
mains_hz = 50
channels = ["Fp1", "Fp2", "P3"]
model = "model.json"
rules = "rules.toml"

[montage]
index = ["Forehead"]
pairs = [["Fp1", "Fp2"], ["Forehead", "P3"]]

[montage.signals]
Forehead = { Fp1 = 0.5, Fp2 = 0.5 }

[ste]
lag = 2

[alarms]
index_high = 75
"""


def parameters(function):
    """[name, kind, default] of each parameter; a required one has no default."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # An exception that adds nothing to its base.
        return []
    return [
        [one.name, one.kind.name, *([] if one.default is one.empty else [_plain(one.default)])]
        for one in signature.parameters.values()
    ]


def _plain(default):
    return default if isinstance(default, int | float | str | None) else "..."


def _members(kind):
    """The methods, properties and fields of a class that are ours and public."""
    if issubclass(kind, BaseModel):
        return dict.fromkeys(kind.model_fields)
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    members = dict.fromkeys(field.name for field in fields)
    for base in kind.__mro__:
        if base.__module__.partition(".")[0] in PACKAGES:
            for name, member in vars(base).items():
                if not name.startswith("_"):
                    members[name] = parameters(member) if inspect.isfunction(member) else None
    return members


def python_interface():
    described = {}
    for package in PACKAGES:
        if importlib.util.find_spec(package) is None:
            continue
        module = importlib.import_module(package)
        for name in module.__all__:
            public = getattr(module, name)
            described[f"{package}.{name}"] = parameters(public)
            if inspect.isclass(public):
                for member, signature in _members(public).items():
                    described[f"{package}.{name}.{member}"] = signature
    return described


def command_interface():
    described = {}

    def describe(words, command):
        context = click.Context(command)
        described[words] = {
            spelling: {
                "flag": getattr(parameter, "is_flag", False),
                "repeats": parameter.multiple or parameter.nargs < 0,
                "required": parameter.required,
                "default": _plain(parameter.to_info_dict()["default"]),
                "choices": list(getattr(parameter.type, "choices", ())),
            }
            for parameter in command.params
            for spelling in parameter.opts + parameter.secondary_opts
        }
        if isinstance(command, click.Group):
            for name in command.list_commands(context):
                describe(f"{words} {name}", command.get_command(context, name))

    describe("anesmon", cli._anesmon)
    return described


def setting_names(kind=Settings, prefix=""):
    for name, field in kind.model_fields.items():
        yield prefix + name
        if inspect.isclass(field.annotation) and issubclass(field.annotation, BaseModel):
            yield from setting_names(field.annotation, f"{prefix}{name}.")


def run(*words):
    """What a command prints."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert cli.main([str(word) for word in words]) == 0
    return output.getvalue()


def _write_files(folder):
    with tempfile.TemporaryDirectory() as scratch:
        patient = SimulatedPatient(channels=1, rate_hz=128)
        eeg = np.hstack([item.data for item in patient.items() if isinstance(item, Samples)])
        np.savetxt(f"{scratch}/eeg.csv", eeg.T, header="Fp1", comments="")
        truth = [(second, patient.state(second).index) for second in range(0, 1200, 5)]
        table = f"{scratch}/eeg.reference.csv"
        np.savetxt(table, truth, delimiter=",", header="time_s,bis", comments="")
        run(
            "calibrate", f"{scratch}/eeg.csv", "--rate", 128, "--lag", 0, "--rules", 3,
            "--no-validation", "--out", folder / "model.json",
        )  # fmt: skip
    shutil.copy("config/rules.toml", folder)
    (folder / "settings.toml").write_text(SETTINGS_FILE, "utf-8")
    (folder / "settings.json").write_text(load_settings(folder / "settings.toml").model_dump_json())
    case = folder / "case.anesmon"
    rows = run(
        "run", "--source", "sim?channels=5&rate=128", "--headless", "--duration", 24,
        "--config", folder / "settings.toml", "--record", case,
    )  # fmt: skip
    case.chmod(0o644)
    (folder / "readings.csv").write_text(rows, "utf-8")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    _write_files(folder)
    interface = {
        "commands": command_interface(),
        "python": python_interface(),
        "settings": dict.fromkeys(setting_names()),
    }
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in table.items())
        + "\n}"
        for part, table in interface.items()
    )
    (folder / "interface.json").write_text("{" + ",\n".join(parts) + "}\n", "utf-8")
