"""Verdicts across restarts and cuts."""

import json
from dataclasses import replace
from types import SimpleNamespace

import pytest

from gossipd.daemon.core.casebook import FILE, Casebook
from gossipd.daemon.core.state import StateFolder, frame, unframe
from gossipd.daemon.core.verdicts import Verdicts
from gossipd.protocol.estimate import Estimate
from gossipd.protocol.metrics import usual_metric
from gossipd.protocol.results import Result
from gossipd.protocol.settings import Settings
from gossipd.protocol.statistics import summarize
from tests.support import eventually
from tests.weather import DAY, HOUR, broken, weather

KEY, STEP = "temperature", 600
SETTINGS = Settings()


class Run:
    """One run of a node whose sensor is the weather's first, on virtual time."""

    def __init__(self, path, settings=SETTINGS):
        sensor = SimpleNamespace(metric=KEY, name=None, source=SimpleNamespace(speed=1.0))
        self.verdicts = Verdicts({KEY: sensor}, STEP)
        self.folder, self.writes, self._now = StateFolder(path), 0, 0.0
        self.casebook = Casebook(self.folder, settings, self._now)
        self.verdicts.cases = self.casebook.load()

    @property
    def verdict(self):
        return self.verdicts.for_card()[KEY].verdict

    async def play(self, rows, first_round=0, *, majority=True):
        said = []
        for number, row in enumerate(rows.tolist(), first_round):
            self._now += STEP
            summary = summarize(sorted(row), 0.2, usual_metric(KEY))
            estimate = Estimate(row[0], None, len(row), None, summary.kept_mean, None, summary)
            result = Result(KEY, number, self._now, estimate, None, 0, 0, majority=majority)
            self.verdicts.note(result, self._now, {KEY: row[0]})
            self.casebook.note(self._now, self.verdicts.cases)
            self.writes += not self.folder.is_saved(FILE)
            await self.folder.close()
            said.append(self.verdict)
        return said


def recording(fault, days=5, onset=2):
    times, readings = weather(days, STEP)
    return broken(times, readings, fault, onset, days)


@pytest.mark.parametrize(
    ("fault", "verdict"), [("frozen", "stuck"), ("offset", "shifted"), ("noise", "erratic")]
)
async def test_a_verdict_outlasts_a_power_cut_the_moment_after_it_came(tmp_path, fault, verdict):
    rows = recording(fault)
    cut = (await Run(None).play(rows)).index(verdict) + 1
    await Run(tmp_path).play(rows[:cut])
    again = Run(tmp_path)
    assert again.verdict == verdict
    assert set(await again.play(rows[cut + 3 :], cut + 3)) == {verdict}
    assert (await Run(None).play(rows[cut + 3 :]))[0] == "ok"


@pytest.mark.parametrize(("first_round", "lost"), [(144 + 30, 30), (0, 0)])
async def test_the_rounds_of_a_network_that_ran_on_tell_the_time_lost(tmp_path, first_round, lost):
    rows, run = recording("offset"), Run(tmp_path)
    await run.play(rows[:144])
    run.casebook.write(run.verdicts.cases)
    await run.folder.close()
    again = Run(tmp_path)
    await again.play(rows[174:175], first_round)
    assert again.verdicts.cases[KEY].clock == (145 + lost) * STEP


async def test_a_healthy_sensor_is_written_four_times_a_day(tmp_path):
    run = Run(tmp_path)
    await run.play(weather(3, STEP)[1])
    assert run.writes == 3 * 4


async def test_a_verdict_that_keeps_changing_is_written_four_times_an_hour(tmp_path):
    run = Run(tmp_path)
    await run.play(recording("fahrenheit", onset=0)[:1])
    broken_case, writes = run.verdicts.cases, 0
    for second in range(2 * int(HOUR), 3 * int(HOUR), 10):
        run.casebook.note(second, broken_case if second % 20 else {})
        writes += not run.folder.is_saved(FILE)
        await run.folder.close()
    assert writes == 4


async def test_another_unit_starts_afresh(tmp_path):
    await Run(tmp_path).play(recording("fahrenheit", onset=0)[:1])
    assert Run(tmp_path).verdict == "wild"
    metrics = {KEY: replace(usual_metric(KEY), unit="°F")}
    assert Run(tmp_path, Settings(metrics=metrics)).verdict == "ok"


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda stored: stored | {"version": 2}, "it has version 2, and this release reads 1"),
        (lambda stored: [stored], "it holds no verdicts"),
        (lambda stored: stored | {"sensors": {KEY: {}}}, "'temperature' is incomplete"),
    ],
)
async def test_a_file_that_cannot_be_used_is_set_aside(tmp_path, caplog, change, said):
    await Run(tmp_path).play(recording("fahrenheit", onset=0)[:1])
    stored = json.loads(unframe((tmp_path / FILE).read_bytes()))
    (tmp_path / FILE).write_bytes(changed := frame(json.dumps(change(stored)).encode()))
    assert Run(tmp_path).verdict == "ok"
    assert said in caplog.text
    assert (tmp_path / f"{FILE}.damaged").read_bytes() == changed


async def test_verdicts_stand_for_a_day_in_a_part_that_is_cut_off():
    rows, run = weather(3, STEP)[1], Run(None)
    await run.play(rows[:144])
    among_broken = rows[144:, :4] + [0, 60, 60, 60]
    said = await run.play(among_broken, 144, majority=False)
    assert said.index("wild") * STEP == DAY


async def test_a_node_that_restarts_has_its_verdict_before_it_meets_anyone(start, tmp_path):
    other = await start(id="b", source=["temperature@1=const:20", "temperature@2=const:21"])
    flags = {"id": "a", "source": ["const:85"], "state_dir": str(tmp_path)}
    node = await start(peer=[other.address], **flags)
    before = await node.until(lambda body: body["verdict"] == "wild")
    await eventually((tmp_path / FILE).exists)
    await node.stop()
    node = await start(**flags)
    after = await node.until(lambda body: body["verdict"])
    assert (after["nodes"], after["verdict"], after["evidence"]) == (1, "wild", before["evidence"])
