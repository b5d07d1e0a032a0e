// Borůvka's algorithm: the shortest edge that leaves a component is in the tree, so each round
// finds those edges and merges along them.
//
// Most are already among the rows' nearest neighbours, and Prospects can prove it. A row searches
// the other components only while its bound leaves room for an edge shorter than its component's
// shortest so far. The largest component never searches, since the others will reach it.
#include "graph/spanning_tree.h"

#include <algorithm>
#include <limits>
#include <tuple>

#include "graph/disjoint_sets.h"
#include "graph/prospects.h"

namespace ballcover {
namespace {

constexpr double kProspectShare = 0.6;  // Of the progress.
constexpr std::size_t kFirstRenewal = 4;

// A few rows of each component search first. What they find limits the radius of the rest.
constexpr std::uint32_t kFirstTreeStride = 256;
constexpr std::uint32_t kTreeStrideFactor = 16;

constexpr std::uint32_t kNoEnd = std::numeric_limits<std::uint32_t>::max();

struct Edge {
  double length = std::numeric_limits<double>::infinity();
  std::uint32_t first = kNoEnd;  // Ids.
  std::uint32_t second = kNoEnd;
  std::uint32_t from = kNoEnd;  // Rows, in either order.
  std::uint32_t to = kNoEnd;

  friend bool operator<(const Edge& a, const Edge& b) {
    if (a.length != b.length) return a.length < b.length;
    return std::tie(a.first, a.second) < std::tie(b.first, b.second);
  }
};

Edge edge_of(std::uint32_t row, std::uint32_t id, const Match& other) {
  return {other.distance, std::min(id, other.id), std::max(id, other.id), row, other.position};
}

class Boruvka {
 public:
  Boruvka(RowSearch& rows, Prospects& prospects, Job& job)
      : rows_(rows),
        prospects_(prospects),
        job_(job),
        groups_(rows.size()),
        sizes_(rows.size(), 1) {
    for (std::size_t row = 0; row < rows.size(); ++row)
      groups_[row] = static_cast<std::int32_t>(row);
    tree_.reserve(rows.points().entries());
  }

  std::vector<Edge> run() {
    Halves shares(1 - kProspectShare);
    while (sizes_.size() > 1) {
      job_.checkpoint();
      shortest_.assign(sizes_.size(), Edge());
      for (std::uint32_t row = 0; row < rows_.size(); ++row) offer_shortest(row);
      std::vector<std::uint32_t> doubtful;
      std::vector<bool> is_in_doubt(sizes_.size());
      for (std::uint32_t row = 0; row < rows_.size(); ++row) {
        if (!may_do_better(row)) continue;
        doubtful.push_back(row);
        is_in_doubt[group_of(row)] = true;
      }

      // Merging for nothing may make a search needless, but each round must merge a fair share.
      const auto certain = static_cast<std::size_t>(std::ranges::count(is_in_doubt, false));
      if (4 * certain < sizes_.size()) {
        const auto largest =
            static_cast<std::size_t>(std::ranges::max_element(sizes_) - sizes_.begin());
        std::erase_if(doubtful, [&](std::uint32_t row) { return group_of(row) == largest; });
        const Step step(job_, shares.next());
        settle(doubtful);
        for (std::size_t group = 0; group < sizes_.size(); ++group)
          is_in_doubt[group] = is_in_doubt[group] && group == largest;
      }
      merge(is_in_doubt);
    }
    return std::move(tree_);
  }

 private:
  [[nodiscard]] std::size_t group_of(std::size_t row) const {
    return static_cast<std::size_t>(groups_[row]);
  }

  // The edge leaves the components at both of its ends.
  void offer_shortest(std::uint32_t row) {
    const Match* shortest = prospects_.shortest(row, groups_);
    if (shortest == nullptr) return;
    const Edge edge = edge_of(row, rows_.id(row), *shortest);
    for (const std::uint32_t end : {edge.from, edge.to}) {
      Edge& known = shortest_[group_of(end)];
      if (edge < known) known = edge;
    }
  }

  [[nodiscard]] bool may_do_better(std::uint32_t row) const {
    return edge_of(row, rows_.id(row), prospects_.beyond(row)) < shortest_[group_of(row)];
  }

  // Searches until none of these rows may do better. A row's nearest need not give its shortest
  // edge, since they may have long core distances. Then it asks for more.
  void settle(std::vector<std::uint32_t>& doubtful) {
    rows_.set_groups(groups_);
    Halves shares(1);
    std::vector<double> radii;
    std::size_t k = kFirstRenewal;
    for (std::uint32_t stride = kFirstTreeStride; !doubtful.empty();) {
      const std::vector<std::uint32_t> asking = spread_over_groups(doubtful, groups_, stride);
      radii.clear();
      for (const std::uint32_t row : asking) radii.push_back(shortest_[group_of(row)].length);
      const Step step(job_, shares.next());
      prospects_.renew(asking, k, radii);
      for (const std::uint32_t row : asking) offer_shortest(row);
      std::erase_if(doubtful, [&](std::uint32_t row) { return !may_do_better(row); });
      if (stride == 1) k = std::min<std::size_t>(4 * k, rows_.size());
      stride = std::max(stride / kTreeStrideFactor, 1U);
    }
  }

  // Takes the shortest edge of each component that is not in doubt, and numbers them all anew.
  void merge(const std::vector<bool>& is_in_doubt) {
    const auto count = static_cast<std::uint32_t>(sizes_.size());
    DisjointSets sets(count);
    for (std::size_t group = 0; group < count; ++group) {
      const Edge& edge = shortest_[group];
      if (!is_in_doubt[group] && sets.unite(static_cast<std::uint32_t>(group_of(edge.from)),
                                            static_cast<std::uint32_t>(group_of(edge.to)))) {
        tree_.push_back(edge);
      }
    }
    std::vector<std::int32_t> numbers(count);
    std::vector<std::uint32_t> sizes;
    for (std::uint32_t group = 0; group < count; ++group) {
      const std::uint32_t root = sets.root_of(group);  // It comes first.
      numbers[group] = root == group ? static_cast<std::int32_t>(sizes.size()) : numbers[root];
      if (root == group) sizes.push_back(0);
      sizes[static_cast<std::size_t>(numbers[group])] += sizes_[group];
    }
    for (std::int32_t& group : groups_) group = numbers[static_cast<std::size_t>(group)];
    sizes_ = std::move(sizes);
  }

  RowSearch& rows_;
  Prospects& prospects_;
  Job& job_;
  std::vector<std::int32_t> groups_;  // The component of each row.
  std::vector<std::uint32_t> sizes_;  // These two are for each component.
  std::vector<Edge> shortest_;
  std::vector<Edge> tree_;
};

// Each copy but a row's first is a leaf. Its edges are as long as the first's and lose every tie
// with them, so it has only its shortest: to that first, or to where the row's shortest goes.
void add_copies(const RowSearch& rows, const Prospects& prospects, std::vector<Edge>& tree) {
  const PointSet& points = rows.points();
  if (!points.has_copies()) return;
  std::vector<Match> shortest(rows.size());
  for (std::uint32_t row = 0; row < rows.size(); ++row) {
    if (points.copies(row) > 1)
      shortest[row] = {std::max(rows.distance_within(row), prospects.core(row)), rows.id(row), row};
  }
  for (const Edge& edge : tree) {
    shortest[edge.from] = std::min(shortest[edge.from], {edge.length, rows.id(edge.to), edge.to});
    shortest[edge.to] = std::min(shortest[edge.to], {edge.length, rows.id(edge.from), edge.from});
  }
  for (std::uint32_t row = 0; row < rows.size(); ++row) {
    points.each_id(row, [&](std::uint32_t id) {
      if (id != rows.id(row)) tree.push_back(edge_of(row, id, shortest[row]));
    });
  }
}

std::vector<Edge> edges_of_tree(RowSearch& rows, const Reachability& reachability, Job& job) {
  Prospects prospects = [&] {
    const Step step(job, kProspectShare);
    return Prospects(rows, reachability, job);
  }();
  std::vector<Edge> tree = Boruvka(rows, prospects, job).run();
  add_copies(rows, prospects, tree);
  for (Edge& edge : tree) edge.length = prospects.true_length(edge.length, edge.from, edge.to);
  return tree;
}

}  // namespace

Pairs find_spanning_tree(const Part& part, const Reachability& reachability, Job& job, Work& work) {
  if (part.size() <= 1) return {};
  RowSearch rows(part, job);
  std::vector<Edge> tree = edges_of_tree(rows, reachability, job);
  work += rows.work;
  std::sort(tree.begin(), tree.end());

  Pairs pairs;
  pairs.first.reserve(tree.size());
  pairs.second.reserve(tree.size());
  pairs.distances.reserve(tree.size());
  for (const Edge& edge : tree) {
    check_representable(edge.first, {edge.length, edge.second, 0});
    pairs.first.push_back(edge.first);
    pairs.second.push_back(edge.second);
    pairs.distances.push_back(edge.length);
  }
  return pairs;
}

}  // namespace ballcover
