"""The whole network through one address."""

from contextlib import ExitStack

from tests.monitor.city import EVIDENCE, City, numbered
from tests.support import eventually

MEMBERS = "/v1/members"


def states(body):
    return {each["id"]: each["state"] for each in body["members"]}


async def test_one_address_shows_every_member_and_costs_one_roster_a_round(watch, stack):
    city = City(numbered(1000))
    city.kill("n0999")
    city.spoil("n1000")
    city.next_round()
    monitor = await watch(stack.enter_context(city.node("n0001")))
    items = await monitor.until(lambda items: len(items) == 1000, "/v1/nodes")
    first, *_, dead, broken = items
    assert (first["via"], first["latitude"]) == (None, city.members["n0001"]["latitude"])
    assert (dead["reachable"], dead["reading"], dead["trimmed_mean"]) == (False, None, None)
    assert (broken["via"], broken["address"], broken["reading"]) == ("n0001", None, 151)
    assert (broken["nodes"], broken["trimmed_mean"]) == (999, city.result["trimmed_mean"])
    assert (await monitor.get(MEMBERS))["members"][-1]["evidence"] == EVIDENCE
    (part,) = (await monitor.get("/v1/network"))["parts"]
    assert (len(part["members"]), part["missing"], part["majority"]) == (999, 1, True)
    assert len(await monitor.get("/v1/nodes?only=watched")) == 1
    await eventually(lambda: city.asked.count(("n0001", "/v1/estimate")) > 3)
    assert city.asked.count(("n0001", MEMBERS)) == 1


async def test_the_next_address_takes_over_and_with_none_nobody_is_called_missing(watch, stack):
    city, one, other = City("abcd"), *[stack.enter_context(ExitStack()) for _ in range(2)]
    monitor = await watch(one.enter_context(city.node("a")), other.enter_context(city.node("b")))
    await monitor.until(lambda body: len(body["members"]) == 4, MEMBERS)
    one.close()
    city.change("d", reading=14.5)
    city.next_round()
    body = await monitor.until(lambda body: body["members"][-1]["reading"] == 14.5, MEMBERS)
    assert states(body) == dict.fromkeys("abcd", "present")
    assert "the monitor cannot reach it" in body["members"][0]["problems"][0]

    other.close()
    body = await monitor.until(lambda body: body["round"] is None, MEMBERS)
    assert states(body) == {"a": "missing", "b": "missing", "c": "unknown", "d": "unknown"}
    assert [each["reading"] for each in body["members"]] == [None] * 4


async def test_two_addresses_show_both_sides_of_a_split(watch, stack):
    west, east = City("abcde"), City("abcde")
    west.kill("d", "e")
    east.kill("a", "b", "c")
    west.next_round(), east.next_round()
    monitor = await watch(stack.enter_context(east.node("e")), stack.enter_context(west.node("a")))
    await monitor.until(
        lambda body: [sorted(it["members"]) for it in body["parts"]] == [[*"abc"], [*"de"]],
        "/v1/network",
    )
    assert states(await monitor.get(MEMBERS)) == dict.fromkeys("abcde", "present")


async def test_a_given_id_and_place_win_and_an_odd_member_spoils_no_other(watch, stack):
    city = City("abcd")
    city.change("c", latitude=91, verdict="\ud800", reading=1e300)
    city.change("d", links=7)
    city.next_round()
    monitor = await watch(f"roof={stack.enter_context(city.node('a'))}@1,2")
    body = await monitor.until(lambda body: len(body["members"]) > 1, MEMBERS)
    roof, b, c = body["members"]
    assert (roof["id"], roof["latitude"], "roof" in b["links"]) == ("roof", 1, True)
    assert (c["latitude"], c["verdict"]) == (None, "?")
