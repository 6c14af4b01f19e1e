// Boost's resource-constrained shortest paths behind one C function, for the benchmarks only.
#include <algorithm>
#include <array>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/r_c_shortest_paths.hpp>
#include <cstdint>
#include <tuple>
#include <vector>

using Graph = boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS, boost::no_property,
                                    boost::property<boost::edge_index_t, int>>;

// Labels leave the queue by stage and then by cost, so that none is extended and dominated later.
template <int R>
struct Label {
  int64_t stage = 0;
  double cost = 0;
  std::array<double, R> used{};
  bool operator<(const Label& other) const {
    return std::tie(stage, cost, used) < std::tie(other.stage, other.cost, other.used);
  }
  bool operator==(const Label& other) const { return cost == other.cost && used == other.used; }
};

template <int R>
int64_t search(const Graph& graph, bool is_acyclic, const double* costs, const double* uses,
               const double* upper, double* least) {
  auto extend = [&](const Graph&, Label<R>& next, const Label<R>& label, Graph::edge_descriptor edge) {
    const int arc = get(boost::edge_index, graph, edge);
    next.stage = is_acyclic ? target(edge, graph) : 0;
    next.cost = label.cost + costs[arc];
    for (int at = 0; at < R; ++at) {
      next.used[at] = std::max(label.used[at] + uses[arc * R + at], 0.0);
      if (next.used[at] > upper[at]) return false;
    }
    return true;
  };
  auto dominates = [](const Label<R>& one, const Label<R>& other) {
    for (int at = 0; at < R; ++at)
      if (one.used[at] > other.used[at]) return false;
    return one.cost <= other.cost;
  };
  std::vector<std::vector<Graph::edge_descriptor>> paths;
  std::vector<Label<R>> labels;
  boost::r_c_shortest_paths(graph, get(boost::vertex_index, graph), get(boost::edge_index, graph), 0,
                            num_vertices(graph) - 1, paths, labels, Label<R>(), extend, dominates);
  for (const auto& label : labels) *least = std::min(*least, label.cost);
  return labels.size();
}

// From the first node to the last, with one resource or two. Returns the number of Pareto-optimal paths.
extern "C" int64_t pareto_paths(int64_t nodes, int64_t arcs, int64_t resources, int64_t is_acyclic,
                                const int64_t* ends, const double* costs, const double* uses,
                                const double* upper, double* least) {
  Graph graph(nodes);
  for (int arc = 0; arc < arcs; ++arc) add_edge(ends[2 * arc], ends[2 * arc + 1], arc, graph);
  return (resources == 1 ? search<1> : search<2>)(graph, is_acyclic, costs, uses, upper, least);
}
