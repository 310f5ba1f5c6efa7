"""As many liars as Basel can bear. `make faults` runs this, since it takes minutes."""

from dataclasses import replace

import networkx as nx

from gossipd.lab.faults.liars.judge import LiarsJudge
from gossipd.lab.faults.liars.plot import plot_on
from gossipd.lab.faults.liars.tricks import Trick
from gossipd.lab.faults.scenario import Weather
from gossipd.planning.stations import FileOptions, read_stations
from gossipd.planning.topology import connect
from gossipd.protocol.settings import Settings, Terms


def test_21_colluding_liars_in_basel_with_every_trick(basel):
    city = connect(read_stations(basel, FileOptions(id_column="Name")).stations)
    graph = nx.convert_node_labels_to_integers(city.graph)
    plot = plot_on(graph, 0, 0.2, 21, frozenset(Trick), Weather())
    short = Settings(Terms(round_seconds=20.0))  # a flood keeps every node busy all round
    verdict = LiarsJudge(replace(plot, scenario=replace(plot.scenario, settings=short))).run()
    assert verdict.failure is None
    assert verdict.promises >= 2 * 84
