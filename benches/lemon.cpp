// LEMON's network simplex behind one C function, for the benchmarks only.
#include <lemon/network_simplex.h>
#include <lemon/smart_graph.h>

#include <cstdint>
#include <limits>

using Graph = lemon::SmartDigraph;

// Flows are 32 bits wide, which is LEMON's fastest. Returns the least cost, or -1 if there is none.
extern "C" int64_t least_cost(int64_t nodes, int64_t arcs, const int64_t* ends,
                              const int64_t* costs, const int64_t* upper, const int64_t* supplies,
                              int64_t* flows) {
  Graph graph;
  graph.reserveNode(nodes);
  graph.reserveArc(arcs);
  for (int64_t node = 0; node < nodes; ++node) graph.addNode();
  for (int64_t arc = 0; arc < arcs; ++arc)
    graph.addArc(graph.nodeFromId(ends[2 * arc]), graph.nodeFromId(ends[2 * arc + 1]));
  Graph::ArcMap<int64_t> cost(graph);
  Graph::ArcMap<int> capacity(graph);
  Graph::NodeMap<int> supply(graph);
  for (int64_t arc = 0; arc < arcs; ++arc) {
    cost[graph.arcFromId(arc)] = costs[arc];
    capacity[graph.arcFromId(arc)] = std::min<int64_t>(upper[arc], std::numeric_limits<int>::max());
  }
  for (int64_t node = 0; node < nodes; ++node) supply[graph.nodeFromId(node)] = supplies[node];
  lemon::NetworkSimplex<Graph, int, int64_t> simplex(graph);
  if (simplex.costMap(cost).upperMap(capacity).supplyMap(supply).run() != simplex.OPTIMAL) return -1;
  for (int64_t arc = 0; arc < arcs; ++arc) flows[arc] = simplex.flow(graph.arcFromId(arc));
  return simplex.totalCost<int64_t>();
}
