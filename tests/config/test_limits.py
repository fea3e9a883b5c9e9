import json

import pytest

from config import InputError, load_settings
from config.model import shipped_model


@pytest.mark.parametrize("line", ["{} = 1", "[{}]", "x = {{ {} = 1 }}"])
@pytest.mark.parametrize("part", ["a", ' "a,b" ', "'='"])
def test_a_key_of_very_many_parts_is_refused_unread(tmp_path, line, part):
    (tmp_path / "a.toml").write_text(line.format(".".join([part] * 20_000)))
    with pytest.raises(InputError, match="limit of 16 parts"):
        load_settings(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"low": 50, "high": -50}, "low must not"),
        ({"spread": 1e-300}, "spread"),
        ({"spread": 1e-4}, "spread"),
    ],
)
def test_a_model_that_cannot_have_been_fitted_is_refused(tmp_path, change, message):
    model = shipped_model().model_dump()
    model["inputs"][0].update(change)
    (tmp_path / "m.json").write_text(json.dumps(model))
    (tmp_path / "a.toml").write_text("model = 'm.json'")
    with pytest.raises(InputError, match=message):
        load_settings(tmp_path / "a.toml")
