from gossipd.daemon.core.advice import TWO_FACED
from tests.members import Issuer


async def test_a_member_that_signs_two_readings_is_named(start, watch, tmp_path):
    issuer = Issuer(round_seconds=1.0)
    hub = await start(id="hub", credential_file=issuer.file(tmp_path, "hub"))
    stolen = issuer.file(tmp_path, "stolen")
    for source in "const:1", "const:2":
        await start(id="stolen", credential_file=stolen, peer=[hub.address], source=[source])

    def names_it(body):
        return [each["id"] for each in body["members"] if TWO_FACED in each["problems"]]

    monitor = await watch(hub.address)
    assert names_it(await monitor.until(names_it, "/v1/members")) == ["stolen"]
