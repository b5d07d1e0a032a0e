// A search can leave out different points for each query. Each row then has a numbered group, and
// each query leaves out a range of those numbers.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>

#include "scan/blocks.h"

namespace ballcover {

// From the first group to the last, both included. At first it is empty.
struct GroupRange {
  std::int32_t first = std::numeric_limits<std::int32_t>::max();
  std::int32_t last = std::numeric_limits<std::int32_t>::min();

  static GroupRange only(std::int32_t group) { return {group, group}; }

  [[nodiscard]] bool holds(GroupRange other) const {
    return first <= other.first && other.last <= last;
  }
  [[nodiscard]] bool misses(GroupRange other) const {
    return other.last < first || last < other.first;
  }
  void take(GroupRange other) {
    first = std::min(first, other.first);
    last = std::max(last, other.last);
  }
};

// The groups of a part's rows. All of it is borrowed.
struct GroupsView {
  const std::int32_t* of_rows = nullptr;  // Can be read for a block past the last.
  const GroupRange* of_blocks = nullptr;  // These two cover the selected rows alone.
  const GroupRange* of_nodes = nullptr;

  [[nodiscard]] bool exist() const { return of_rows != nullptr; }

  // A bit for each of the node's children that has a row outside these groups.
  [[nodiscard]] std::uint32_t children_outside(Node node, GroupRange excluded) const {
    return children_that(node, [&](GroupRange own) { return !excluded.holds(own); });
  }

  // And for each that certainly has no row in them.
  [[nodiscard]] std::uint32_t children_apart(Node node, GroupRange excluded) const {
    return children_that(node, [&](GroupRange own) { return excluded.misses(own); });
  }

  template <typename Test>
  [[nodiscard]] std::uint32_t children_that(Node node, const Test& test) const {
    const GroupRange* children = (node.height > 0 ? of_nodes : of_blocks) + node.first_child;
    std::uint32_t passed = 0;
    for (std::size_t child = 0; child < node.children; ++child)
      passed |= static_cast<std::uint32_t>(test(children[child])) << child;
    return passed;
  }
};

}  // namespace ballcover
