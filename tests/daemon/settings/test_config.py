import pytest

from gossipd.cli.main import main
from gossipd.daemon.settings.config import load_config, misspelt_variables
from gossipd.daemon.settings.options import OPTIONS
from gossipd.errors import InputError
from gossipd.net.address import Address


def from_toml(tmp_path, text, flags=None, environ=None, encoding="utf-8"):
    path = tmp_path / "gossipd.toml"
    path.write_bytes(text.encode(encoding))
    return load_config({"config": str(path)} | (flags or {}), environ or {})


def test_defaults():
    config = load_config({}, {})
    assert config.listen == ("127.0.0.1", 7380)
    assert (config.settings.terms, config.settings.interval) == (("default", 0.2, "exact", 60), 0.2)


def test_a_flag_beats_a_variable_and_a_variable_beats_the_file(tmp_path):
    config = from_toml(
        tmp_path,
        'id = "file"\nalpha = 0.1\nround = 10',
        {"id": "flag"},
        {"GOSSIPD_ID": "variable", "GOSSIPD_ALPHA": "0.3"},
    )
    terms = config.settings.terms
    assert (config.name, terms.alpha, terms.round_seconds) == ("flag", 0.3, 10)


def test_each_setting_works_in_all_three_places(tmp_path):
    pytest.importorskip("paho.mqtt")
    (tmp_path / "secret").write_text("ab" * 32)
    secret = str(tmp_path / "secret")
    values = {
        "id": "n1",
        "listen": "[::1]:9",
        "peer": "pi-2.local:9",
        "source": "humidity=const:2,5",
        "mqtt": "mqtt://localhost/city",
        "key_file": secret,
        "token_file": secret,
        "insecure": "true",
        "position": "-47.5,7.5",
        "state_dir": str(tmp_path),
        "anonymous": "true",
        "network": "east",
        "alpha": "0.1",
        "round": "30",
        "interval": "0.5",
        "timeout": "3",
        "tolerance": "0.05",
        "outlier_threshold": "3",
        "min_spread": "0",
        "profile": "paper",
        "nodes": "7",
        "log_level": "debug",
    }
    for name, value in values.items():
        base = {"profile": "paper"} if name == "nodes" else {}
        by_flag = load_config(base | {name: value}, {})
        assert by_flag != load_config(base, {})
        assert by_flag == load_config(base, {f"GOSSIPD_{name.upper()}": value})
        assert by_flag == from_toml(tmp_path, f'{name} = "{value}"', base)
    assert {*values, "credential_file", "discover"} == {option.name for option in OPTIONS}


def test_pasted_no_break_spaces_are_spaces_outside_values(tmp_path):
    assert from_toml(tmp_path, '\xa0id\xa0=\xa0"a\xe9"\nalpha =\xa00.1').name == "a\xe9"


def test_options_do_not_split_a_list_of_sources():
    text = "file:a?scale=0,5&offset=1,wind=push?max_age=5;rain=w1:\nsun=exec:cut -d, -f2 x"
    assert load_config({}, {"GOSSIPD_SOURCES": text}).sources == {
        "temperature": "file:a?scale=0,5&offset=1",
        "wind": "push?max_age=5",
        "rain": "w1:",
        "sun": "exec:cut -d, -f2 x",
    }


def test_a_wrong_metric_does_not_show_its_source():
    with pytest.raises(InputError, match="'a b' is no metric") as error:
        load_config({"source": ["a b=exec:probe --token s3same"]}, {})
    assert "s3same" not in str(error.value)


def test_lists_in_variables():
    environ = {"GOSSIPD_PEERS": "a:1, b c:3", "GOSSIPD_SOURCE": "const:2,5,humidity=const:40"}
    config = load_config({}, environ)
    assert config.peers == (("a", 1), ("b", 7380), ("c", 3))
    assert config.sources == {"temperature": "const:2,5", "humidity": "const:40"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_survive_a_mark_and_crlf(tmp_path, encoding):
    (tmp_path / "k").write_bytes(f"# new\r\n{'AB' * 32} \r\n\r\n{'cd' * 32}\r\n".encode(encoding))
    text = 'id = "Münster"\r\nkey-file = "k"\r\npeers = ["a:1"]\r\n'
    config = from_toml(tmp_path, text, encoding=encoding)
    assert (config.name, config.keyring.keys) == ("Münster", (b"\xab" * 32, b"\xcd" * 32))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"alpha": "0.5"}, "--alpha is 0.5; it must be at least 0 and below 0.5"),
        ({"alpha": "nan"}, "--alpha is nan"),
        ({"alpha": "0,2"}, "without a comma"),
        ({"round": "inf"}, "--round is inf; it must be a number from 0.1 to 86,400"),
        ({"round": "0.2"}, "a round must be at least 2 intervals"),
        ({"profile": "fast"}, "one of exact, paper"),
        ({"nodes": "5"}, "only for --profile paper"),
        ({"id": "a\nb"}, r"--id is 'a\\nb'"),
        ({"peer": ["a:0"]}, "a port from 1 to 65535"),
        ({"peer": ["a b:1"]}, "--peer is a b:1"),
        ({"peer": ["1.2.3.999:1"]}, "--peer is 1.2.3.999:1"),
        ({"peer": [f"h{k}:1" for k in range(257)]}, "the most is 256"),
        ({"listen": "0.0.0.0:7380"}, "give --key-file .* or --insecure"),
        ({"source": ["thermo:1"]}, "--source: 'thermo' is no kind of source; the kinds are const"),
        ({"source": ["const:nan"]}, "needs a finite number"),
        ({"source": ["a b=const:1"]}, "METRIC is up to 64 letters"),
        ({"source": ["const:1", "const:2"]}, "twice for temperature"),
        ({"source": [f"m{k}=const:1" for k in range(17)]}, "the most is 16"),
        ({"key_file": "/nonexistent"}, "cannot read key file /nonexistent: No such file"),
    ],
)
def test_a_wrong_setting_is_named_with_what_is_allowed(flags, message):
    with pytest.raises(InputError, match=message):
        load_config(flags, {})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("alhpa = 0.1", "unknown key 'alhpa'; did you mean 'alpha'"),
        ("[zzz]", "unknown key 'zzz'; the keys are id, listen"),
        ("alpha = [0.1]", "alpha in .* is not a single value"),
        ("alpha = true", "alpha in .* is True"),
        ("alpha = ", "not valid TOML.*line 1|end of document"),
        ('peer = "a"\npeers = ["b"]', "sets peer twice"),
    ],
)
def test_a_wrong_file_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        from_toml(tmp_path, text)


@pytest.mark.parametrize("text", ["", "abcd", "sesame" * 11, "a" * 63])
def test_a_bad_key_is_refused_without_being_shown(tmp_path, text):
    (tmp_path / "k").write_text(text)
    with pytest.raises(InputError, match="key file") as error:
        load_config({"key_file": str(tmp_path / "k")}, {})
    assert not text or text not in str(error.value).replace(str(tmp_path), "")


@pytest.mark.parametrize("text", ["[::1]:80", "pi_1.local:80", "10.0.0.1:80"])
def test_an_address_prints_as_it_is_written(text):
    assert str(Address.parse(text)) == text


def test_only_a_variable_that_is_nearly_a_setting_gets_a_warning():
    wrong = {"GOSSIPD_ALPAH": "ALPHA", "GOSSIPD_KEYFILE": "KEY_FILE", "gossipd_round": "ROUND"}
    others = "GOSSIPD_ID", "GOSSIPD_CONFIG", "GOSSIPD_MONITOR_PORT", "GOSSIPD_SERVICE_HOST", "ID"
    warnings = list(misspelt_variables(dict.fromkeys([*wrong, *others], "s3same")))
    assert [each.split()[-1] for each in warnings] == [f"GOSSIPD_{it}?" for it in wrong.values()]
    assert "s3same" not in "".join(warnings)


@pytest.mark.parametrize(
    "given",
    [
        *('"-33.5,18"', '"−33.5, 18"', '"-33,5;18,0"', '"(-33.5 18)"', "[-33.5, 18]"),
        *('"33.5° S, 18° E"', """"33°30'S 18°0'E\""""),
    ],
)
def test_a_position_as_people_write_it(tmp_path, given):
    assert from_toml(tmp_path, f"position = {given}").position == (-33.5, 18)


@pytest.mark.parametrize("given", ["47.5", "91,0", "nan,1", "1_0,2", "47.5,7.5,260", "48N 2O", ""])
def test_what_is_no_position_or_might_be_two_is_refused(given):
    with pytest.raises(InputError, match=r"--position is .*; it must be LAT,LON"):
        load_config({"position": given}, {})


@pytest.mark.parametrize("given", ["-33.9,18.4", "-33,18", "0,0", "1e-05,-7"])
def test_a_southern_position_is_not_taken_for_a_flag(given):
    assert main(["run", "--check", "--position", given]) == 0


def test_an_empty_state_dir_is_not_the_working_folder():
    with pytest.raises(InputError, match="--state-dir is ''"):
        load_config({"state_dir": ""}, {})
