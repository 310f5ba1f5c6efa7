import pytest

from gossipd.daemon.settings.config import load_config
from gossipd.errors import InputError
from gossipd.protocol.metrics import Metric


def settings_of(tmp_path, text, **flags):
    (tmp_path / "gossipd.toml").write_text(text)
    return load_config({"config": str(tmp_path / "gossipd.toml")} | flags, {}).settings


def test_a_table_beats_the_flag_and_the_flag_beats_the_default(tmp_path):
    text = '[metrics.wind]\nunit = "°"\nperiod = 360\nmin-spread = 8\n[metrics."pm2.5"]'
    settings = settings_of(tmp_path, text, min_spread="1")
    assert settings.metric("wind") == Metric("°", 8, 5, 360)
    assert settings.metric("pm2.5") == Metric("µg/m³", 1, 5, None)
    assert settings.metric("humidity") == Metric("%", 1, 5, None)
    assert settings_of(tmp_path, text).metric("humidity").min_spread == 2


def test_a_period_of_zero_is_none(tmp_path):
    settings = settings_of(tmp_path, "[metrics.wind_direction]\nperiod = 0")
    assert settings.metric("wind_direction").period is None


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("metrics = 3", "one table for each"),
        ("[metrics]\nperiod = 3", "one table for each"),
        ("[metrics.pm2.5]\nperiod = 3", r'written \[metrics."pm2.5"\]'),
        ("[metrics.wind]\nperoid = 3", "did you mean 'period'"),
        ("[metrics.wind]\nalpha = 0.1", "above the first table"),
        ("[metrics.wind]\nperiod = -1", r"period of \[metrics.wind\] in .* is -1"),
        ("[metrics.wind]\nunit = ''", "printable"),
        ("[metrics.'a b']", "no metric's name"),
        ("[metric.wind]", "did you mean 'metrics'"),
    ],
)
def test_a_wrong_table_is_explained(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        settings_of(tmp_path, text)
