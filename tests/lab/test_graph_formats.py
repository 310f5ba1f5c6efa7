import gzip

import networkx as nx
import pytest
from scipy.io import mmwrite

from gossipd.cli.main import main
from gossipd.errors import InputError
from gossipd.lab import read_graph, simulate

GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{}</graphml>'
MATRIX = "%%MatrixMarket matrix coordinate pattern symmetric\n"


def pairs(graph, name=str):
    return {frozenset(map(name, edge)) for edge in graph.edges}


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "graph").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_graph(tmp_path / "graph")

    return read


@pytest.mark.parametrize(
    "pack", [bytes, gzip.compress, lambda data: data.decode().encode("utf-16")]
)
@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml])
def test_names_edges_and_readings_come_back(tmp_path, read, write, pack):
    graph = nx.relabel_nodes(nx.petersen_graph(), lambda k: f'Süd "{k}" <graph [')
    nx.set_node_attributes(graph, {node: k / 2 for k, node in enumerate(graph)}, "reading")
    write(graph, tmp_path / "saved")
    found = read(pack((tmp_path / "saved").read_bytes()))
    assert (list(found), pairs(found), found.graph["notes"]) == (list(graph), pairs(graph), [])
    assert simulate("average", found, steps=1).readings[0].tolist() == [k / 2 for k in range(10)]


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("field", ["integer", "real", "complex"])
def test_matrices_as_scipy_writes_them(tmp_path, dense, symmetry, field):
    graph = nx.lollipop_graph(4, 3)
    matrix = nx.to_scipy_sparse_array(graph)
    path = tmp_path / "saved.mtx"
    mmwrite(path, matrix.toarray() if dense else matrix, "a\n\ncomment", field, symmetry=symmetry)
    found = read_graph(path)
    assert (pairs(found, lambda k: k - 1), found.graph["notes"]) == (pairs(graph, int), [])


@pytest.mark.parametrize(
    ("text", "notes"),
    [
        ("%MatrixMarket matrix coordinate pattern symmetric \r\n3 3 2\r\n2 1\r\n3 2\r\n", []),
        (
            "%%MatrixMarket matrix coordinate real general\n3 3 4\n1 1 2\n1 2 -1\n2 3 5\n1 3 0\n",
            ["direction of 2 edges", "1 edge from a node to itself", "weights"],
        ),
        (
            'Creator "a tool"\ngraph\n[\n'
            + "".join(f'node [ id {k} label "same" ]\n' for k in (1, 2, 3))
            + "edge [ source 1 target 2 ] edge [ source 2 target 1 ] edge [ source 2 target 3 ] ]",
            ["1 parallel edge"],
        ),
        (
            '\n<?xml version="1.0"?><!-- drawn --><graphml><graph edgedefault="directed">'
            '<edge source="1" target="2"/><edge source="2" target="1"/>'
            '<edge source="2" target="3"/></graph></graphml>',
            ["direction of 1 edge"],
        ),
    ],
)
def test_what_gossip_has_no_use_for_is_left_out_with_a_note(read, text, notes):
    graph = read(text)
    assert pairs(graph) == {frozenset("12"), frozenset("23")}
    assert all(part in note for part, note in zip(notes, graph.graph["notes"], strict=True))


def test_readings_may_be_in_any_attribute_and_have_a_default(tmp_path, capsys):
    (path := tmp_path / "graph").write_text(
        GRAPHML.format(
            '<key id="t" for="node" attr.name="t" attr.type="double"><default>1</default></key>'
            '<graph edgedefault="directed"><node id="a"><data key="t">9</data></node><node id="b"/>'
            '<edge source="a" target="b"/></graph>'
        )
    )
    command = ["simulate", "--algorithm=clipped-gossip", "--clip-radius=2", "--steps=1", "--csv"]
    assert main([*command, f"--graph={path}", "--reading-column=t"]) == 0
    out, err = capsys.readouterr()
    assert (out.splitlines()[1], "direction of 1 edge" in err) == ("1,3.0,0.0,3.0,0.0", True)
    for flag, message in (
        ("--reading-column=u", "has only: 't'"),
        ("--radius=5", "edges of its own"),
    ):
        assert main([*command, f"--graph={path}", flag]) == 2
        assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRAPHML.format("<graph>"), "as GraphML: mismatched tag: line 1"),
        (GRAPHML.format("<graph/><graph/>"), "one graph .* not 2"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + GRAPHML, "declares entities"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "as GML: .*undefined target 2"),
        ("graph [ node [ id 1 ]", "as GML: expected"),
        ("graph [ node 1 ]", "as GML"),
        ("graph [ " + "a [ " * 5000, "as GML"),
        ("%%MatrixMarket\n", "line 1 must be like"),
        (MATRIX, "line 2 must give"),
        (MATRIX + "2 3 1\n1 3\n", "adjacency matrix is square"),
        (MATRIX + "9999999999 9999999999 1\n", "the limit is 100,000"),
        (MATRIX + "3 3 3\n2 1\n3 2\n", "announces 3 entries, and ends after 2"),
        (MATRIX + "3 3 1\n2 1\n3 2\n", "line 4 is past"),
        (MATRIX + "2 2 1\n1 0\n", "line 3: .* from 1 to 2"),
        (MATRIX + "2 2 1\n1\n", "line 3 is no entry"),
        (MATRIX + "3 3 1\n2 1\n", "not connected"),
        (gzip.compress(MATRIX.encode())[:-9], "cannot read graph file"),
        (gzip.compress(bytes(10**6)) * 100, "larger than the limit"),
    ],
    ids=lambda value: str(value)[-20:] if isinstance(value, str) else "gzip",
)
def test_a_bad_file_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
