#include "scan/walk_kernels.h"

#include <bit>
#include <limits>

#include "runtime/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scan/walk_kernels.cpp"
#include <hwy/foreach_target.h>

#include "scan/offer-inl.h"
#include "scan/shortcuts-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ballcover::HWY_NAMESPACE {
namespace {

// A node's children, to be taken nearest first. A key is the bits of a child's lower bound with
// its number in the lowest four, so one minimum gives both. Clearing them only lowers the bound.
class Children {
 public:
  // `present` has a bit for each child to take.
  HWY_INLINE Children(const Floats (&squares)[kNodeVectors], std::uint32_t present) {
    HWY_ALIGN static constexpr std::int32_t kBits[kFanout] = {
        1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
    for (std::size_t v = 0; v < kNodeVectors; ++v) {
      const Ints number = hn::Iota(kInts, static_cast<std::int32_t>(v * kLanes));
      const Ints key = hn::AndNot(hn::Set(kInts, kNumberBits), hn::BitCast(kInts, squares[v]));
      const auto taken = hn::TestBit(hn::Set(kInts, static_cast<std::int32_t>(present)),
                                     hn::Load(kInts, kBits + v * kLanes));
      keys_[v] = hn::IfThenElse(taken, key | number, hn::Set(kInts, kNone));
    }
  }

  // The largest square that any_within() lets pass for this cutoff.
  static constexpr float as_compared(float cutoff) {
    return std::bit_cast<float>(std::bit_cast<std::int32_t>(cutoff) | kNumberBits);
  }

  [[nodiscard]] HWY_INLINE bool any_within(float cutoff) const {
    const Ints last_key = hn::Set(kInts, std::bit_cast<std::int32_t>(as_compared(cutoff)));
    return !hn::AllTrue(kInts, smallest_in_each_lane() > last_key);
  }

  HWY_INLINE std::uint32_t take_nearest() {
    const Ints nearest = hn::MinOfLanes(kInts, smallest_in_each_lane());
    for (Ints& keys : keys_) keys = hn::IfThenElse(keys == nearest, hn::Set(kInts, kNone), keys);
    return static_cast<std::uint32_t>(hn::GetLane(nearest) & kNumberBits);
  }

 private:
  static constexpr std::int32_t kNumberBits = kFanout - 1;
  static constexpr std::int32_t kNone = std::numeric_limits<std::int32_t>::max();

  [[nodiscard]] HWY_INLINE Ints smallest_in_each_lane() const {
    Ints smallest = keys_[0];
    for (std::size_t v = 1; v < kNodeVectors; ++v) smallest = hn::Min(smallest, keys_[v]);
    return smallest;
  }

  Ints keys_[kNodeVectors];
};

struct Walk {
  Collector& collector;
  Shortlist& shortlist;
  const Blocks& blocks;
  const List& list;
  BoxQuery from;
  bool looks_ahead;

  // It scans only the blocks whose squares are over `least`, and at most `most`.
  float least = -1;
  float most = std::numeric_limits<float>::infinity();

  [[nodiscard]] HWY_INLINE float cutoff() const { return HWY_MIN(shortlist.scan_cutoff, most); }
};

// Wide blocks that come from memory are read faster two at a time.
constexpr std::size_t kNarrowestLookedAhead = 16;
constexpr std::size_t kCachedBytes = std::size_t{4} << 20;

HWY_INLINE bool may_go_on(const NearestState& nearest) {
  return nearest.blocks_left > 0 || nearest.points_due > 0;
}

// kWidth is 0, or both the width of Euclidean sketches and their boxes', which unrolls their loops.
template <std::size_t kWidth>
void walk_node(const Walk& walk, std::uint32_t index) {
  constexpr SketchForm kFixed{kWidth, Norm::kEuclidean};
  const Blocks& blocks = walk.blocks;
  const Node node = blocks.nodes[index];
  Shortlist& shortlist = walk.shortlist;
  NearestState& nearest = shortlist.nearest();
  Floats squares[kNodeVectors];
  child_squares<1>(blocks, index, kWidth > 0 ? kFixed : blocks.box_form(), &walk.from, &squares);
  const PartView& part = walk.collector.part();
  std::uint32_t present = part.children_of(index, node);
  if (HWY_UNLIKELY(part.groups.exist()))
    present &= part.groups.children_outside(node, shortlist.query.excluded);
  if (HWY_UNLIKELY(walk.least >= 0) && node.height == 0)
    present &= ~lanes_at_most(squares, walk.least);
  Children children(squares, present);
  if (node.height > 0) {
    while (may_go_on(nearest) && children.any_within(walk.cutoff())) {
      walk_node<kWidth>(walk, node.first_child + children.take_nearest());
    }
    return;
  }

  std::size_t scanned = 0;
  while (may_go_on(nearest) && children.any_within(walk.cutoff())) {
    const std::size_t number = node.first_child + children.take_nearest();
    const BlockOfList block = block_of(part, walk.list, number);
    const float* next = nullptr;
    if (kWidth == 0 && walk.looks_ahead && children.any_within(walk.cutoff()))
      next = blocks.block(node.first_child + Children(children).take_nearest());
    scan_block(walk.collector, shortlist, blocks.block(number), block,
               kWidth > 0 ? kFixed : blocks.form(), next);
    const auto points = static_cast<std::size_t>(std::popcount(block.lanes));
    scanned += points;
    nearest.points_due -= HWY_MIN(nearest.points_due, points);
    nearest.blocks_left -= HWY_MIN(nearest.blocks_left, 1);
  }
  walk.collector.count_distances(scanned);
}

// A radius never narrows, so the children are taken as they come.
template <std::size_t kWidth>
void sweep_node(const Walk& walk, std::uint32_t index) {
  constexpr SketchForm kFixed{kWidth, Norm::kEuclidean};
  const Blocks& blocks = walk.blocks;
  const Node node = blocks.nodes[index];
  Floats squares[kNodeVectors];
  child_squares<1>(blocks, index, kWidth > 0 ? kFixed : blocks.box_form(), &walk.from, &squares);
  const PartView& part = walk.collector.part();
  std::uint32_t children = take_shortcuts(
      walk.collector, walk.shortlist, blocks, walk.list, index, walk.from,
      part.children_of(index, node) & lanes_at_most(squares, walk.shortlist.scan_cutoff));
  std::size_t scanned = 0;
  for (; children != 0; children &= children - 1) {
    const std::uint32_t child =
        node.first_child + static_cast<std::uint32_t>(std::countr_zero(children));
    if (node.height > 0) {
      sweep_node<kWidth>(walk, child);
      continue;
    }
    const BlockOfList block = block_of(part, walk.list, child);
    scan_block(walk.collector, walk.shortlist, blocks.block(child), block,
               kWidth > 0 ? kFixed : blocks.form());
    scanned += static_cast<std::size_t>(std::popcount(block.lanes));
  }
  walk.collector.count_distances(scanned);
}

// Points across a closed gap give a reach that rules out none of their band. So a walk first keeps
// to the query's side of the gaps, where it nearly always ends.
template <std::size_t kWidth>
HWY_INLINE void walk_root(Walk walk) {
  if (walk.collector.request().goal != Goal::kNearest)
    return sweep_node<kWidth>(walk, walk.list.root);
  if (walk.blocks.open_width > 0) {
    constexpr double kNear = 2 * ClosedColumn::kMargin;
    walk.most = Children::as_compared(kNear * kNear);
    walk_node<kWidth>(walk, walk.list.root);
    if (walk.shortlist.scan_cutoff <= walk.most) return;
    walk.least = std::exchange(walk.most, std::numeric_limits<float>::infinity());
  }
  walk_node<kWidth>(walk, walk.list.root);
}

// One step of nearest_rows(), for kRows rows side by side.
template <Norm kNorm, std::size_t kRows>
HWY_INLINE void keep_nearest(const float* lanes, std::size_t width, const float* rows,
                             std::size_t first, Floats (&smallest)[2], Ints (&nearest)[2]) {
  Floats squares[kRows][2];
  for (auto& square : squares) square[0] = square[1] = hn::Zero(kFloats);
  for (std::size_t i = 0; i < width; ++i) {
    for (std::size_t row = 0; row < kRows; ++row) {
      const Floats coordinate = hn::Set(kFloats, rows[(first + row) * width + i]);
      for (std::size_t v = 0; v < 2; ++v) {
        const Floats difference = coordinate - hn::Load(kFloats, lanes + i * kBlock + v * kLanes);
        squares[row][v] = add_coordinate<kNorm>(squares[row][v], difference);
      }
    }
  }
  for (std::size_t row = 0; row < kRows; ++row) {
    const Ints number = hn::Set(kInts, static_cast<std::int32_t>(first + row));
    for (std::size_t v = 0; v < 2; ++v) {
      const auto nearer = hn::RebindMask(kInts, squares[row][v] < smallest[v]);
      nearest[v] = hn::IfThenElse(nearer, number, nearest[v]);
      smallest[v] = hn::Min(smallest[v], squares[row][v]);
    }
  }
}

template <Norm kNorm>
void nearest_rows_in(const float* block, std::size_t width, const float* rows, std::size_t count,
                     std::uint32_t* nearest) {
  constexpr std::size_t kRows = kTileRows / 2;
  const hn::RebindToUnsigned<decltype(kInts)> tag;
  for (std::size_t lane = 0; lane < kBlock; lane += 2 * kLanes) {
    const Floats infinity = hn::Set(kFloats, std::numeric_limits<float>::infinity());
    Floats smallest[2] = {infinity, infinity};
    Ints numbers[2] = {hn::Zero(kInts), hn::Zero(kInts)};
    std::size_t row = 0;
    for (; row + kRows <= count; row += kRows) {
      keep_nearest<kNorm, kRows>(block + lane, width, rows, row, smallest, numbers);
    }
    for (; row < count; ++row)
      keep_nearest<kNorm, 1>(block + lane, width, rows, row, smallest, numbers);
    hn::StoreU(hn::BitCast(tag, numbers[0]), tag, nearest + lane);
    hn::StoreU(hn::BitCast(tag, numbers[1]), tag, nearest + lane + kLanes);
  }
}

}  // namespace

void walk_list(Collector& collector, Shortlist& shortlist, const Blocks& blocks, const List& list,
               float to_representative) {
  const Margins& margins = collector.margins();
  ++collector.work.lists;
  const Walk walk{collector,
                  shortlist,
                  blocks,
                  list,
                  {shortlist.query.sketch, margins.below(to_representative),
                   margins.above(to_representative), shortlist.query.open_places},
                  blocks.width >= kNarrowestLookedAhead && blocks.sketches.bytes() > kCachedBytes};
  switch (blocks.box_width == blocks.width && blocks.norm == Norm::kEuclidean ? blocks.width : 0) {
    case 2:
      return walk_root<2>(walk);
    case 3:
      return walk_root<3>(walk);
    case 6:  // Three periodic columns.
      return walk_root<6>(walk);
    default:
      return walk_root<0>(walk);
  }
}

std::uint32_t home_node(const Blocks& blocks, const List& list, const float* sketch) {
  const BoxQuery from{sketch, 0, std::numeric_limits<float>::infinity()};
  std::uint32_t index = list.root;
  while (blocks.nodes[index].height > 0) {
    Floats squares[kNodeVectors];
    child_squares<1>(blocks, index, blocks.box_form(), &from, &squares);
    const Node node = blocks.nodes[index];
    index = node.first_child + Children(squares, (1U << node.children) - 1).take_nearest();
  }
  return index;
}

std::uint32_t children_within_reach(const Blocks& blocks, std::uint32_t node,
                                    const Shortlist& shortlist) {
  const BoxQuery from{shortlist.query.sketch, 0, std::numeric_limits<float>::infinity()};
  Floats squares[kNodeVectors];
  child_squares<1>(blocks, node, blocks.box_form(), &from, &squares);
  return lanes_at_most(squares, shortlist.scan_cutoff);
}

void scan_lanes(Collector& collector, Shortlist& shortlist, const Blocks& blocks,
                const std::uint32_t* block_starts, std::span<const std::uint32_t> list) {
  const BoxQuery from{shortlist.query.sketch, 0, std::numeric_limits<float>::infinity()};
  std::size_t scanned = 0;
  while (!list.empty()) {
    const Node node = blocks.nodes[list[0]];
    const std::uint32_t owned = list[1];
    const std::span lanes = list.subspan(2, static_cast<std::size_t>(std::popcount(owned)));
    Floats squares[kNodeVectors];
    child_squares<1>(blocks, list[0], blocks.box_form(), &from, &squares);
    list = list.subspan(2 + lanes.size());
    for (std::uint32_t left = owned; (left &= lanes_at_most(squares, shortlist.scan_cutoff)) != 0;
         left &= left - 1) {
      const int child = std::countr_zero(left);
      const std::uint32_t block = node.first_child + static_cast<std::uint32_t>(child);
      const std::uint32_t own =
          lanes[static_cast<std::size_t>(std::popcount(owned & ((1U << child) - 1)))];
      scan_block(collector, shortlist, blocks.block(block), {block_starts[block], own},
                 blocks.form());
      scanned += static_cast<std::size_t>(std::popcount(own));
    }
  }
  ++collector.work.lists;
  collector.count_distances(scanned);
}

void scan_rows(Collector& collector, Shortlist& shortlist, std::uint32_t first, std::size_t count) {
  for (std::uint32_t offset = 0; offset < count; offset += kBlock) {
    refine(collector, shortlist, first + offset, filled_lanes(count - offset));
  }
  collector.count_distances(count);
}

void offer_candidates(Collector& collector, Shortlist& shortlist,
                      std::span<const Candidate> candidates) {
  for (const Candidate& candidate : candidates) {
    if (candidate.square > collector.sketch_cutoff(shortlist)) continue;
    if (collector.part().refines) {
      refine(collector, shortlist, candidate.position, 1);
    } else {
      offer(collector, shortlist, &candidate.square, candidate.position, 1);
    }
  }
}

void offer_estimates(Collector& collector, Shortlist& shortlist, const Candidates& others) {
  for (std::size_t i = 0; i < others.size; ++i) {
    if (others.estimates[i] <= shortlist.cutoff)
      offer(collector, shortlist, &others.estimates[i], others.positions[i], 1);
  }
}

void squared_distances(const float* blocks, std::size_t count, SketchForm form, const float* sketch,
                       float* squares) {
  for (std::size_t block = 0; block < count; ++block) {
    Floats lanes[kBlockVectors];
    block_squares(blocks + block * kBlock * form.width, sketch, form, lanes);
    for (std::size_t v = 0; v < kBlockVectors; ++v) {
      hn::StoreU(lanes[v], kFloats, squares + block * kBlock + v * kLanes);
    }
  }
}

void nearest_rows(const float* block, SketchForm form, const float* rows, std::size_t count,
                  std::uint32_t* nearest) {
  BALLCOVER_WITH_NORM(form.norm, nearest_rows_in<kNorm>(block, form.width, rows, count, nearest))
}

}  // namespace ballcover::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ballcover {

void walk_list(Collector& collector, Shortlist& shortlist, const Blocks& blocks, const List& list,
               float to_representative) {
  BALLCOVER_KERNEL_OF(collector.vectors(), walk_list)
  (collector, shortlist, blocks, list, to_representative);
}

std::uint32_t home_node(const Blocks& blocks, const List& list, const float* sketch,
                        VectorWidth vectors) {
  return BALLCOVER_KERNEL_OF(vectors, home_node)(blocks, list, sketch);
}

std::uint32_t children_within_reach(const Blocks& blocks, std::uint32_t node,
                                    const Shortlist& shortlist) {
  return BALLCOVER_KERNEL(children_within_reach)(blocks, node, shortlist);
}

void scan_lanes(Collector& collector, Shortlist& shortlist, const Blocks& blocks,
                const std::uint32_t* block_starts, std::span<const std::uint32_t> list) {
  BALLCOVER_KERNEL(scan_lanes)(collector, shortlist, blocks, block_starts, list);
}

void scan_rows(Collector& collector, Shortlist& shortlist, std::uint32_t first, std::size_t count) {
  BALLCOVER_KERNEL(scan_rows)(collector, shortlist, first, count);
}

void offer_candidates(Collector& collector, Shortlist& shortlist,
                      std::span<const Candidate> candidates) {
  BALLCOVER_KERNEL(offer_candidates)(collector, shortlist, candidates);
}

void offer_estimates(Collector& collector, Shortlist& shortlist, const Candidates& others) {
  BALLCOVER_KERNEL(offer_estimates)(collector, shortlist, others);
}

void squared_distances(const float* blocks, std::size_t count, SketchForm form, const float* sketch,
                       float* squares) {
  BALLCOVER_KERNEL(squared_distances)(blocks, count, form, sketch, squares);
}

void nearest_rows(const float* block, SketchForm form, const float* rows, std::size_t count,
                  std::uint32_t* nearest) {
  BALLCOVER_KERNEL(nearest_rows)(block, form, rows, count, nearest);
}

}  // namespace ballcover
#endif
