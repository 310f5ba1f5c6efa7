"""Messages, as a receiver on loopback gets them."""

import json

import pytest

from gossipd.cluster.ports import reserve_ports
from gossipd.monitor.alerts import teller
from gossipd.monitor.alerts.webhook import parse_webhooks
from gossipd.monitor.history.archive import Archive
from tests.monitor.city import EVIDENCE, City
from tests.monitor.process import monitor_process
from tests.monitor.receiver import receiver
from tests.support import eventually, wait_for

MARKUP = "<!channel> <img src=x> & *Zürich*"


@pytest.fixture
def tell(watch, stack, monkeypatch):
    monkeypatch.setattr(teller, "FIRST_PAUSE", 0.01)

    async def tell(city, *webhooks):
        archive = Archive()
        parsed = parse_webhooks([("here", text) for text in webhooks])
        address = stack.enter_context(city.node("a"))
        return await watch(address, archive=archive, teller=teller.Teller(parsed, archive, 0.01))

    return tell


async def test_each_form_keeps_an_id_as_text(tell, stack):
    city, taken = City(["a", "b", MARKUP]), []
    city.spoil(MARKUP)
    city.next_round()
    address = stack.enter_context(receiver(taken))
    await tell(city, *(f"{form}=http://{address}/{form}" for form in ("json", "ntfy", "slack")))
    await eventually(lambda: len(taken) == 3)
    (_, headers, plain), (_, ntfy_headers, ntfy), (_, _, slack) = sorted(taken)
    text = f"The temperature sensor of {MARKUP} is erratic: {EVIDENCE}"
    expected = {"event": "verdict", "members": [MARKUP], "verdict": "erratic", "text": text}
    assert json.loads(plain).items() >= (expected | {"id": headers["Idempotency-Key"]}).items()
    assert (ntfy.startswith(text), ntfy_headers["Tags"]) == (True, "warning")
    assert "&lt;!channel&gt; &lt;img src=x&gt; &amp; *Zürich*" in json.loads(slack)["text"]
    assert ("<" in slack, json.loads(slack)["mrkdwn"]) == (False, False)


async def test_a_refused_message_is_sent_again_unless_it_is_itself_the_fault(tell, stack, caplog):
    city, taken = City("abcdefg"), []
    city.kill("e", "f", "g")
    city.next_round()
    address = stack.enter_context(receiver(taken, [503, 429, 307, 404, 200, 400]))
    await tell(city, f"http://{address}/secret?key=a=b")
    await eventually(lambda: len(taken) == 2)
    assert [json.loads(body)["members"] for _, _, body in taken] == [["e"], ["g"]]
    assert [each.levelname for each in caplog.records if each.levelno > 20] == ["WARNING", "ERROR"]
    assert "secret" not in caplog.text


@pytest.fixture
def port():
    with reserve_ports(1) as (port,):
        yield port


@pytest.mark.slow
def test_each_event_comes_once_through_a_receivers_outage_and_the_monitors_crashes(tmp_path, port):
    city, taken = City("abcde"), []
    (tmp_path / "hooks").write_text(f"\ufeff# on call\r\nhttp://127.0.0.1:{port}/secret\r\n")

    def happen(monitor, change, ids, words):
        change(*ids)
        city.next_round()
        wait_for(lambda: monitor.lines(words))
        monitor.get("v1/network")  # which waits for the disk

    with city.node("a") as address:
        flags = f"--node={address}", f"--database={tmp_path}/h.db", "--webhook-after=0.3"
        flags += (f"--webhook-file={tmp_path}/hooks",)
        with monitor_process(*flags) as monitor:
            happen(monitor, city.kill, "e", "e is missing")
            happen(monitor, city.spoil, "d", "d is erratic")
            assert "takes no messages" in monitor.get("v1/network")["problems"][0]
        with monitor_process(*flags) as monitor:
            happen(monitor, city.mend, "e", "e is back")
            with receiver(taken, port=port):
                wait_for(lambda: len(taken) == 3 and not monitor.get("v1/network")["problems"])
                monitor.process.terminate()
                monitor.process.wait()
        with monitor_process(*flags) as monitor, receiver(taken, port=port):
            happen(monitor, city.mend, "d", "d is ok")
            wait_for(lambda: len(taken) >= 4)
    messages = [json.loads(body) for _, _, body in taken]
    assert [(each["event"], *each["members"], each["resolved"]) for each in messages] == [
        ("missing", "e", False),
        ("verdict", "d", False),
        ("returned", "e", True),
        ("verdict", "d", True),
    ]
    assert not any(b"secret" in file.read_bytes() for file in tmp_path.glob("h.db*"))
