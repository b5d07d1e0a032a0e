// The children of a node that a query need not enter, although they are within its reach.
#if defined(BALLCOVER_SCAN_SHORTCUTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BALLCOVER_SCAN_SHORTCUTS_INL_H
#undef BALLCOVER_SCAN_SHORTCUTS_INL_H
#else
#define BALLCOVER_SCAN_SHORTCUTS_INL_H
#endif

#include <bit>

#include "scan/collector.h"
#include "scan/distances-inl.h"
#include "scan/offer-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ballcover::HWY_NAMESPACE {

template <Norm kNorm>
HWY_INLINE void far_corner_squares(const float* bounds, std::size_t width, const float* sketch,
                                   Floats (&squares)[kNodeVectors]) {
  for (Floats& square : squares) square = hn::Zero(kFloats);
  for (std::size_t i = 0; i < width; ++i, bounds += 2 * kFanout) {
    const Floats coordinate = hn::Set(kFloats, sketch[i]);
    for (std::size_t v = 0; v < kNodeVectors; ++v) {
      squares[v] = add_coordinate<kNorm>(
          squares[v], hn::Max(coordinate - hn::Load(kFloats, bounds + v * kLanes),
                              hn::Load(kFloats, bounds + kFanout + v * kLanes) - coordinate));
    }
  }
  for (Floats& square : squares) square = square_of<kNorm>(square);
}

// The children whose every sketch has a square of at most `cutoff`: by the far corner of the box,
// if that bounds every coordinate, or by way of the representative.
HWY_INLINE std::uint32_t children_inside(const Blocks& blocks, std::size_t node,
                                         const BoxQuery& from, float cutoff) {
  const float* bounds = blocks.bounds_of(node);
  std::uint32_t inside = 0;
  Floats squares[kNodeVectors];
  if (blocks.box_width == blocks.width) {
    BALLCOVER_WITH_NORM(blocks.norm,
                        far_corner_squares<kNorm>(bounds, blocks.width, from.sketch, squares))
    inside = lanes_at_most(squares, cutoff);
  }
  if (!blocks.has_rings) return inside;
  const float* outer = bounds + blocks.bounds_per_node() - kFanout;
  for (std::size_t v = 0; v < kNodeVectors; ++v) {
    const Floats length = hn::Load(kFloats, outer + v * kLanes) + hn::Set(kFloats, from.farthest);
    squares[v] = length * length;
  }
  return inside | lanes_at_most(squares, cutoff);
}

// Those of the children that have a row at or after this one of the part's.
HWY_INLINE std::uint32_t children_from(const Blocks& blocks, std::size_t index, std::size_t row) {
  const Node node = blocks.nodes[index];
  const RowSpan rows = blocks.rows_under[index];
  if (row <= rows.begin) return ~std::uint32_t{0};
  if (row >= rows.end) return 0;
  if (node.height == 0) return ~std::uint32_t{0} << (row - rows.begin) / kBlock;
  std::uint32_t before = 0;
  for (std::size_t child = 0; child < node.children; ++child)
    before += blocks.rows_under[node.first_child + child].end <= row ? 1U : 0U;
  return ~std::uint32_t{0} << before;
}

// Returns those of the children, all within reach, that are left to enter. A query leaves out its
// excluded groups, a join the rows before its query, and a count takes whole the children that lie
// inside its radius.
HWY_INLINE std::uint32_t take_shortcuts(Collector& collector, Shortlist& shortlist,
                                        const Blocks& blocks, const List& list, std::size_t index,
                                        const BoxQuery& from, std::uint32_t children) {
  const PartView& part = collector.part();
  const Node node = blocks.nodes[index];
  if (part.groups.exist() && children != 0)
    children &= part.groups.children_outside(node, shortlist.query.excluded);
  if (std::holds_alternative<NearestState>(shortlist.own)) return children;
  if (const auto* range = std::get_if<RangeState>(&shortlist.own)) {
    if (range->first_wanted <= part.first_position) return children;
    return children & children_from(blocks, index, range->first_wanted - part.first_position);
  }
  CountState& count = shortlist.count();
  if (children == 0 || count.certain_sketch < 0) return children;

  std::uint32_t inside = children & children_inside(blocks, index, from, count.certain_sketch);
  if (part.groups.exist() && inside != 0)
    inside &= part.groups.children_apart(node, shortlist.query.excluded);
  for (std::uint32_t left = inside; left != 0; left &= left - 1) {
    const std::size_t child = node.first_child + static_cast<std::size_t>(std::countr_zero(left));
    if (node.height > 0) {
      count.total += part.points_under(blocks, child);
    } else {
      const BlockOfList block = block_of(part, list, child);
      count.total += part.points.points_at(block.first, block.lanes);
    }
  }
  return children & ~inside;
}

}  // namespace ballcover::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
