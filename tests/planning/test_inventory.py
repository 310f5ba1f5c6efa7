import yaml

from gossipd.cli.main import main


class Loader(yaml.SafeLoader):
    pass


Loader.add_constructor("!unsafe", lambda loader, node: ("unsafe", loader.construct_scalar(node)))


def test_each_station_is_a_host_that_finds_its_file_and_no_id_is_a_template(tmp_path):
    stations, path = tmp_path / "s.csv", tmp_path / "ansible/inventory.yml"
    stations.write_text("name,lat,lon,host\nall,0,0,[fd00::1]:7400\n{{ Süd }},0,0.001,\n")
    assert main(["plan", str(stations), f"--configs={tmp_path}/etc", f"--inventory={path}"]) == 0
    group = yaml.load(path.read_text(), Loader)["gossipd"]
    assert group["vars"]["gossipd_round"] == 60
    assert {name: list(host.values()) for name, host in group["hosts"].items()} == {
        "all_": ["fd00::1", "all", 7400, "../etc/all.toml"],
        "sued": ["sued.local", ("unsafe", "{{ Süd }}"), 7380, "../etc/sued.toml"],
    }


def test_a_certified_inventory_has_the_authority_and_its_round(tmp_path):
    assert main(["init", f"{tmp_path}/boss", "--round=90"]) == 0
    flags = f"--configs={tmp_path}/etc", f"--inventory={tmp_path}/i.yml"
    assert main(["plan", "--city", *flags, f"--certified={tmp_path}/boss"]) == 0
    group = yaml.load((tmp_path / "i.yml").read_text(), Loader)["gossipd"]
    assert group["vars"] == {"gossipd_round": 90, "gossipd_authority": "boss"}


def test_an_inventory_needs_the_settings(tmp_path, capsys):
    assert main(["plan", "--city", f"--inventory={tmp_path}/i.yml"]) == 2
    assert "only with --configs" in capsys.readouterr().err
