#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "runtime/bit_set.h"
#include "scan/blocks.h"
#include "scan/group_range.h"
#include "scan/point_set.h"
#include "scan/ties.h"
#include "sketch/sketcher.h"

namespace ballcover {

// A part's points, as the filters after the first one see them. All of it is borrowed. Brute force
// makes one for the caller's own points, which have no cover.
struct PartView {
  PointSet points;
  const Sketcher* sketcher;
  float sketch_error;  // Of the points' sketches.

  // Whether a point that passes on its sketch is then estimated from its own values. If not, the
  // distance between the sketches is the estimate, which suits sketches that leave little out.
  bool refines = false;
  const std::byte* row_codes = nullptr;  // By row number; tried before the point's own values.
  const std::uint32_t* table = nullptr;  // A tabled space's, which stands in for those values.

  // Null where the answer is only among the points that are scanned.
  const TieAids* ties = nullptr;

  // Where only some rows may be returned: those rows, and for each node a bit for each child that
  // has any, and the number of its selected points.
  const BitSet* selected = nullptr;
  const std::uint16_t* selected_children = nullptr;
  const std::uint32_t* selected_sizes = nullptr;

  GroupsView groups{};  // Only where the request leaves some out.

  // A shortlist numbers the rows of all a search's parts in one run. This is its first's number.
  std::uint32_t first_position = 0;

  [[nodiscard]] std::uint32_t children_of(std::size_t index, Node node) const {
    return selected != nullptr ? selected_children[index] : (1U << node.children) - 1;
  }

  // Whether a query that leaves out these groups may find the row.
  [[nodiscard]] bool offers(std::size_t row, GroupRange excluded) const {
    return (selected == nullptr || selected->contains(row)) &&
           !(groups.exist() && excluded.holds(GroupRange::only(groups.of_rows[row])));
  }

  [[nodiscard]] std::size_t points_under(const Blocks& blocks, std::size_t node) const {
    if (selected != nullptr) return selected_sizes[node];
    const auto [begin, end] = blocks.rows_under[node];
    return points.has_copies() ? points.first_entry[end] - points.first_entry[begin] : end - begin;
  }
};

// The one that holds a shortlist's position.
inline const PartView& part_at(std::span<const PartView> parts, std::uint32_t position) {
  const PartView* part = &parts.back();
  while (position < part->first_position) --part;
  return *part;
}

}  // namespace ballcover
