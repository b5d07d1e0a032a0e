// The nearest depots by road: a custom metric, the length of the shortest path.
//
//   depots [ROADS]
//
// ROADS has a road a line, as "junction junction length", and must be connected. Without it the map
// is a generated grid. The answers are checked against Dijkstra's algorithm.
#include <ballcover/ballcover.h>

#include <algorithm>
#include <cstddef>
#include <fstream>
#include <iostream>
#include <limits>
#include <queue>
#include <random>
#include <vector>

namespace {

using Junction = std::size_t;

struct Road {
  Junction to;
  double length;
};
using Map = std::vector<std::vector<Road>>;

void add_road(Map& map, Junction a, Junction b, double length) {
  map.resize(std::max({map.size(), a + 1, b + 1}));
  map[a].push_back({b, length});
  map[b].push_back({a, length});
}

Map read_map(const char* path) {
  std::ifstream file(path);
  Map map;
  Junction a = 0;
  Junction b = 0;
  for (double length = 0; file >> a >> b >> length;) add_road(map, a, b, length);
  if (!file.eof() || map.empty())
    throw std::runtime_error(std::string("cannot read roads from ") + path);
  return map;
}

Map grid_map(std::mt19937& random) {
  constexpr std::size_t kSide = 100;
  Map map;
  for (Junction i = 0; i < kSide * kSide; ++i) {
    if (i % kSide > 0) add_road(map, i, i - 1, static_cast<double>(1 + random() % 9));
    if (i >= kSide) add_road(map, i, i - kSide, static_cast<double>(1 + random() % 9));
  }
  return map;
}

// One search from a junction finds its distance to many, so the metric has the one-to-many form.
struct ShortestPath {
  const Map* map;

  void operator()(const Junction& from, std::span<const Junction* const> to,
                  std::span<double> distances) const {
    std::vector<double> best(map->size(), std::numeric_limits<double>::infinity());
    std::priority_queue<std::pair<double, Junction>, std::vector<std::pair<double, Junction>>,
                        std::greater<>>
        frontier;
    frontier.emplace(best[from] = 0, from);
    for (std::size_t i = 0; i < to.size(); ++i) {
      while (!frontier.empty() && frontier.top().first < best[*to[i]]) {
        const auto [length, junction] = frontier.top();
        frontier.pop();
        if (length > best[junction]) continue;
        for (const Road& road : (*map)[junction]) {
          if (length + road.length < best[road.to])
            frontier.emplace(best[road.to] = length + road.length, road.to);
        }
      }
      distances[i] = best[*to[i]];
    }
  }

  double operator()(const Junction& from, const Junction& to) const {
    const Junction* target = &to;
    double distance = 0;
    (*this)(from, {&target, 1}, {&distance, 1});
    return distance;
  }
};

// From one whole search, every depot's (distance, id), in order.
std::vector<std::pair<double, std::int64_t>> all_depots(const ShortestPath& metric, Junction from,
                                                        const std::vector<Junction>& depots) {
  std::vector<const Junction*> targets;
  targets.reserve(depots.size());
  for (const Junction& depot : depots) targets.push_back(&depot);
  std::vector<double> distances(depots.size());
  metric(from, targets, distances);
  std::vector<std::pair<double, std::int64_t>> ranked;
  ranked.reserve(depots.size());
  for (const double distance : distances) ranked.emplace_back(distance, ranked.size());
  std::sort(ranked.begin(), ranked.end());
  return ranked;
}

}  // namespace

int main(int argc, char** argv) try {
  constexpr std::size_t kNearest = 3;
  std::mt19937 random(1);
  const Map map = argc > 1 ? read_map(argv[1]) : grid_map(random);
  std::vector<Junction> depots(2000);
  std::vector<Junction> customers(100);
  for (Junction& depot : depots) depot = random() % map.size();
  for (Junction& customer : customers) customer = random() % map.size();

  using ballcover::PointsView;
  const ShortestPath metric{&map};
  const ballcover::Index index(PointsView::objects(depots),
                               {.metric = ballcover::custom_metric<Junction>(metric)});
  ballcover::Work work;
  const ballcover::Neighbours nearest =
      index.knn(PointsView::objects(customers), kNearest, {.work = &work});

  for (std::size_t i = 0; i < customers.size(); ++i) {
    const auto expected = all_depots(metric, customers[i], depots);
    for (std::size_t rank = 0; rank < kNearest; ++rank) {
      if (expected[rank] !=
          std::pair(nearest.distances[i * kNearest + rank], nearest.ids[i * kNearest + rank])) {
        throw std::runtime_error("an answer differs from Dijkstra's");
      }
    }
  }
  std::cout << "The nearest depot to junction " << customers[0] << " is depot " << nearest.ids[0]
            << ", " << nearest.distances[0] << " away.\n"
            << "A customer's search measured " << work.full_distances / customers.size()
            << " of the " << depots.size() << " depots, on average.\n"
            << "All " << customers.size() << " answers equal Dijkstra's.\n";
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
