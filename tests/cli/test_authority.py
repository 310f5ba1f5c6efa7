"""The four commands, against a stand-in that only keeps the highest charter."""

import json
import shutil
import stat
import subprocess
import sys
import threading
from base64 import b64encode
from http.server import BaseHTTPRequestHandler, HTTPServer

import msgpack
import pytest

from gossipd.authority import Authority, opened
from gossipd.cli.main import main
from gossipd.cluster.ports import reserve_ports
from gossipd.daemon.settings.credential import parse_credential, read_credential
from gossipd.protocol.settings import Terms
from gossipd.protocol.wire.trust import charter_from


class Keeper(BaseHTTPRequestHandler):
    def do_PUT(self):
        node = self.server
        sent = charter_from(msgpack.unpackb(self.rfile.read(int(self.headers["Content-Length"]))))
        if sent.version > node.charter.version and sent.is_from(node.key):
            node.charter, node.holders = sent, 0
        node.holders = min(node.holders + 1, node.reachable)
        charter = b64encode(msgpack.packb(node.charter)).decode()
        self.send_response(200)
        self.end_headers()
        reply = {"charter": charter, "holders": node.holders, "members": 3}
        self.wfile.write(json.dumps(reply).encode())

    def log_message(self, *words):
        pass


@pytest.fixture
def city(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("gossipd.authority.delivery._POLL_SECONDS", 0.001)
    assert main(["init", "city", "--network=basel", "--round=30"]) == 0
    with opened(tmp_path / "city") as authority:
        for name in "abc":
            authority.invite(name)
    return authority


@pytest.fixture
def node(city):
    with HTTPServer(("127.0.0.1", 0), Keeper) as server:
        server.key, server.charter, server.holders, server.reachable = city.key, city.charter, 0, 3
        server.flag = f"--node=127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture
def nobody():
    with reserve_ports(1) as ports:
        yield f"--node=127.0.0.1:{ports[0]}"


def test_invite_prints_one_line_into_a_file_that_it_makes_private(city, tmp_path):
    words = "invite city d --peer=pi1 --position=-33.9,18.4 --sensors=2".split()  # noqa: SIM905
    with (file := tmp_path / "d").open("w") as output:
        subprocess.run([sys.executable, "-m", "gossipd", *words], stdout=output, check=True)
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert file.read_text().count("\n") == 1
    credential = read_credential(file)
    assert (credential.peers, credential.position) == (("pi1:7380",), (-33.9, 18.4))
    assert (credential.certificate.name, credential.certificate.sensors) == ("d", 2)
    assert credential.charter.terms == Terms("basel", 0.2, "exact", 30)


def test_inviting_again_says_so_beside_the_line(city, capsys):
    capsys.readouterr()
    assert main(["invite", "city", "b"]) == 0
    out, err = capsys.readouterr()
    assert parse_credential(out).certificate.seat == 1
    assert "supersedes" in err
    assert main(["invite", "city", out.strip()]) == 2
    assert out[20:40] not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("init new --alpha=0.5", "--alpha is 0.5; it must be"),
        ("invite nowhere d", "`gossipd init` makes one"),
        ("invite city d --peer=pi:0", "--peer is pi:0"),
        ("invite city d --sensors=65", "--sensors is 65"),
        ("invite city \a", "ID is"),
        ("revoke city z --node=127.0.0.1:0", "no record of inviting 'z'"),
        ("revoke city a --node=a/b", "--node is"),
        ("set city --round=nan --node=127.0.0.1:0", "--round is nan"),
    ],
)
def test_bad_input_changes_nothing(city, tmp_path, capsys, words, said):
    assert main(words.split()) == 2
    assert said in capsys.readouterr().err
    with opened(tmp_path / "city") as authority:
        assert authority == city
    assert [path.name for path in tmp_path.iterdir()] == ["city"]


def test_it_counts_until_all_have_it_or_no_more_do(city, node, capsys):
    assert main(["revoke", "city", "b", node.flag]) == 0
    assert node.charter.revoked == (city.certificates[1].issue,)
    assert "3 of 3 members have it" in capsys.readouterr().out
    node.reachable = 1
    assert main(["set", "city", "--alpha=0.1", node.flag, "--wait=0.05"]) == 0
    assert node.charter[:5] == (3, "basel", 0.1, 30.0, (city.certificates[1].issue,))
    assert "1 of 3 members has it" in capsys.readouterr().out


def test_what_could_not_be_delivered_goes_with_the_next_command(city, node, nobody, capsys):
    assert main(["revoke", "city", "b", nobody]) == 2
    assert "saved, but NOT delivered" in capsys.readouterr().err
    assert main(["set", "city", node.flag]) == 0
    assert node.charter.revoked == (city.certificates[1].issue,)


@pytest.mark.parametrize("undelivered", [0, 1, 3])
def test_a_folder_from_a_backup_lets_nobody_back_in(city, node, nobody, caplog, undelivered):
    shutil.copytree("city", "backup")
    assert main(["revoke", "city", "a", node.flag]) == 0
    assert main(["set", "city", "--round=10", node.flag]) == 0
    for number in range(undelivered):
        assert main(["set", "backup", f"--alpha=0.0{number}", nobody]) == 2
    assert main(["revoke", "backup", "c", node.flag]) == 0
    assert node.charter.revoked == (city.certificates[0].issue, city.certificates[2].issue)
    assert node.charter.round_seconds == (30 if undelivered == 3 else 10)
    assert "merged" in caplog.text


def test_a_merge_keeps_what_the_command_asked_for(city, node):
    shutil.copytree("city", "backup")
    assert main(["set", "city", "--round=10", "--alpha=0.1", node.flag]) == 0
    assert main(["set", "backup", "--round=20", node.flag]) == 0
    assert node.charter.terms == Terms("basel", 0.1, "exact", 20)


def test_a_node_of_another_network_is_named(node, capsys):
    other = Authority.new(Terms())
    node.key, node.charter = other.key, other.charter
    assert main(["set", "city", node.flag]) == 2
    assert "another network" in capsys.readouterr().err
