"""Six nodes in a line, of which only the first is asked. The far end has what needs a visit."""

FAST = {"round": "1", "interval": "0.01"}
HOSTILE = '<img src=x> {{ 1/0 }} "Süd"/#'
SOURCES = {
    "hall": ["const:21"],
    "relay": [],
    "mill": ["const:20", "wind@roof=const:4", "wind@yard=const:2"],
    "school": ["const:22", "rain=push"],
    HOSTILE: ["const:70.7"],
    "farm": ["const:21.5"],
}


async def start_village(start, **first_flags):
    nodes = {}
    for k, (name, sources) in enumerate(SOURCES.items()):
        more = {"peer": [[*nodes.values()][-1].address]} if nodes else first_flags
        nodes[name] = await start(id=name, source=sources, position=f"0,{k}", **FAST | more)
    await nodes["hall"].until(lambda got: got["nodes"] == 5 and got["method"] == "census")
    return nodes
