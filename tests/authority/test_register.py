import copy

import pytest

from gossipd.authority import Authority
from gossipd.daemon.settings.credential import credential_line, parse_credential
from gossipd.errors import InputError
from gossipd.protocol import limits
from gossipd.protocol.settings import Terms


@pytest.fixture
def authority():
    return Authority.new(Terms("basel", 0, round_seconds=60))


def test_a_credential_is_one_that_a_node_reads(authority):
    credential = authority.invite("a", peers=["pi:1", "pi:1"], position=(47, 7), sensors=3)
    assert parse_credential(credential_line(credential)) == credential
    assert (credential.peers, credential.certificate.sensors) == (("pi:1",), 3)


def test_a_seat_passes_on_only_once_its_member_is_revoked(authority):
    issued = [authority.invite(name).certificate for name in "abcb"]
    authority.revoke("b")
    issued += [authority.invite(name).certificate for name in "db"]
    assert [each.seat for each in issued] == [0, 1, 2, 1, 1, 3]
    issues = [each.issue for each in issued]
    assert issues == sorted(set(issues))
    assert authority.charter.revoked == (issues[1], issues[3])


def test_only_a_change_makes_a_new_version(authority):
    authority.invite("a")
    for _ in range(2):
        authority.revoke("a")
        authority.amend(round_seconds=30)
    assert authority.charter[:4] == (3, "basel", 0.0, 30.0)
    assert authority.charter.is_from(authority.key)


def test_an_unknown_id_is_refused_with_the_nearest(authority):
    authority.invite("pi-17")
    with pytest.raises(InputError, match="did you mean 'pi-17'"):
        authority.revoke("pi17")


def test_a_full_network_and_a_full_charter_say_so(authority, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SEATS", 2)
    monkeypatch.setattr(limits, "MAX_REVOKED", 1)
    for name in "aba":
        authority.invite(name)
    with pytest.raises(InputError, match="has 2 members"):
        authority.invite("c")
    with pytest.raises(InputError, match="is full"):
        authority.revoke("a")


def test_a_backup_does_not_repeat_an_issue_that_it_has_forgotten(authority, monkeypatch):
    backup = copy.deepcopy(authority)
    monkeypatch.setattr("time.time", lambda: 2e9)
    forgotten = authority.invite("a")
    monkeypatch.setattr("time.time", lambda: 2e9 + 60)
    assert backup.invite("b").certificate.issue > forgotten.certificate.issue


@pytest.mark.parametrize("clock", [-5, 0, 1e12])
def test_any_clock_gives_valid_rising_issues(authority, monkeypatch, clock):
    monkeypatch.setattr("time.time", lambda: clock)
    first, second = (parse_credential(credential_line(authority.invite(name))) for name in "ab")
    assert first.certificate.issue < second.certificate.issue
