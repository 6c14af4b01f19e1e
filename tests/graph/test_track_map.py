"""The track without the hops that only skip stations."""

import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from railgraph.timetable.track_map import TrackMap, busiest_line

hops = st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6), st.integers(1, 30)), min_size=1)


@given(hops)
def test_every_hop_keeps_a_way_that_is_little_longer_and_no_link_has_one(hops):
    array = np.array(hops)
    track = TrackMap(7, array[:, :2], array[:, 2])
    for start, end, metres in hops:
        assert track.along(track.path(start, end))[-1] <= 1.3 * metres
    for start, end, metres in track.links():
        shorter = nx.Graph([(a, b, {"weight": m}) for a, b, m in track.links() if m < metres])
        shorter.add_node(start)
        assert end not in nx.single_source_dijkstra_path_length(shorter, start, 1.3 * metres)


@given(st.data())
def test_the_busiest_line_of_a_tree_is_that_of_brute_force(data):
    links = [(child, data.draw(st.integers(0, child - 1))) for child in range(1, 7)]
    pairs = st.tuples(st.integers(0, 6), st.integers(0, 6)).filter(lambda ends: ends[0] != ends[1])
    services = data.draw(st.dictionaries(pairs, st.integers(1, 5), min_size=1))
    line = busiest_line(TrackMap(7, np.array(links), np.ones(6)), services)
    ways = [way for _, own in nx.all_pairs_shortest_path(nx.Graph(links)) for way in own.values()]

    def held(way):
        return sum(count for ends, count in services.items() if set(ends) <= set(way))

    assert held(line.stations) == max(map(held, ways))
