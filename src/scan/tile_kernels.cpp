#include "scan/tile_kernels.h"

#include <bit>
#include <cmath>
#include <numeric>

#include "runtime/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "scan/tile_kernels.cpp"
#include <hwy/foreach_target.h>

#include "scan/byte_filter-inl.h"
#include "scan/offer-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ballcover::HWY_NAMESPACE {
namespace {

// Centring a block costs about what this many queries save by sharing a tile.
constexpr std::size_t kFewestForTile = 3;

// Queries that meet a node's boxes together, so that four sums are in flight.
constexpr std::size_t kBoxedAtOnce = HWY_MAX(4 / kNodeVectors, 1);

constexpr std::size_t kBoxTrial = 32;
constexpr std::size_t kAdmitAhead = 8;

// With q and x centred, |q - x|^2 <= cutoff is |x|^2 / 2 - q.x <= (cutoff - |q|^2) / 2. A tile
// sums the left side in registers and compares it there. Both squares are shrunk by
// Margins::tile(), which covers all the rounding.
class ListScan {
 public:
  ListScan(Collector& collector, const Blocks& blocks, const List& list, const float* centre,
           TileScratch& scratch, std::size_t queries)
      : collector_(collector),
        blocks_(blocks),
        list_(list),
        centre_(centre),
        width_(blocks.width),
        half_(0.5F * (1 - collector.margins().tile())),
        stride_(round_up(queries + kLanes, kLanes)),
        visitors_(scratch.visitors.ensure(queries)),
        queries_(scratch.centred_queries.ensure(queries * width_ + kOverread)),
        block_(scratch.centred_block.ensure((width_ + 1) * kBlock)),
        members_(scratch.members.ensure((2 * levels() + 1) * stride_)),
        hits_(scratch.hits.ensure(2 * (queries + kTileRows))),
        tries_bytes_(blocks.norm == Norm::kEuclidean &&
                     ByteFilter::suits(width_, queries, scratch.bytes)),
        bytes_(width_, centre, scratch.bytes) {}

  void run(std::span<const std::uint32_t> slots) {
    for (std::size_t i = 0; i < slots.size(); ++i) {
      if (i + kAdmitAhead < slots.size())
        prefetch(&collector_.shortlist(slots[i + kAdmitAhead]).reach, 1);
      admit(i, collector_.shortlist(slots[i]));
    }
    if (tries_bytes_) bytes_.begin({visitors_, slots.size()}, queries_, collector_);
    std::iota(members_, members_ + slots.size(), 0U);
    collector_.work.lists += slots.size();
    if (levels() > 0) return visit_node(list_.root, members_, slots.size());
    for (std::size_t block = 0; block * kBlock < list_.size; ++block) {
      visit_block(list_.first_block + block, members_, slots.size());
    }
  }

 private:
  [[nodiscard]] std::size_t levels() const {
    return blocks_.nodes.empty() ? 0 : blocks_.nodes[list_.root].height + std::size_t{1};
  }

  HWY_INLINE void update_limit(Visitor& visitor) const {
    visitor.cutoff = visitor.shortlist->scan_cutoff;
    visitor.limit = 0.5F * collector_.sketch_cutoff(*visitor.shortlist) - visitor.half_square;
  }

  HWY_INLINE void admit(std::size_t member, Shortlist& shortlist) {
    float* centred = queries_ + member * width_;
    Floats sums = hn::Zero(kFloats);
    for (std::size_t i = 0; i < width_; i += kLanes) {
      const Floats difference = hn::IfThenElseZero(
          hn::FirstN(kFloats, HWY_MIN(width_ - i, kLanes)),
          hn::LoadU(kFloats, shortlist.sketch + i) - hn::LoadU(kFloats, centre_ + i));
      hn::StoreU(difference, kFloats, centred + i);
      sums = hn::MulAdd(difference, difference, sums);
    }
    const float square = sum_of_lanes(kFloats, sums);
    const float length = blocks_.norm == Norm::kEuclidean
                             ? std::sqrt(square)
                             : HWY_MIN(length_of(centred, blocks_.form()), kLongestLength);
    const Margins& margins = collector_.margins();
    visitors_[member] = {
        &shortlist,           shortlist.sketch, 0, square * half_, 0, margins.below(length),
        margins.above(length)};
    update_limit(visitors_[member]);
  }

  // Copies to `chosen` the members whose mask has `bit`.
  static HWY_INLINE std::size_t choose(const std::uint32_t* members, const std::uint32_t* masks,
                                       std::size_t count, std::uint32_t bit,
                                       std::uint32_t* chosen) {
    std::size_t size = 0;
    for (std::size_t i = 0; i < count; i += kLanes) {
      size += store_chosen(kWords, hn::LoadU(kWords, members + i),
                           hn::TestBit(hn::LoadU(kWords, masks + i), hn::Set(kWords, bit)),
                           chosen + size);
    }
    return size;
  }

  // Writes each member's mask of the node's children that it needs, and returns their union.
  template <std::size_t kQueries>
  HWY_INLINE std::uint32_t test_children(std::size_t node, const std::uint32_t* members,
                                         std::uint32_t* masks) const {
    Position from[kQueries];
    for (std::size_t q = 0; q < kQueries; ++q) {
      const Visitor& visitor = visitors_[members[q]];
      from[q] = {visitor.sketch, visitor.nearest, visitor.farthest};
    }
    Floats squares[kQueries][kNodeVectors];
    child_squares<kQueries>(blocks_, node, blocks_.box_form(), from, squares);
    std::uint32_t needed = 0;
    for (std::size_t q = 0; q < kQueries; ++q) {
      needed |= masks[q] = lanes_at_most(squares[q], visitors_[members[q]].cutoff);
    }
    return needed;
  }

  // Whether they spared these members so little that trying them costs the others more.
  static bool boxes_fail(std::span<const std::uint32_t> masks, Node node) {
    int spared = 0;
    for (const std::uint32_t mask : masks)
      spared += std::popcount(~mask & ((1U << node.children) - 1));
    return std::ptrdiff_t{16} * spared < std::ssize(masks) * node.children;
  }

  void visit_node(std::size_t index, const std::uint32_t* members, std::size_t count) {
    const Node node = blocks_.nodes[index];
    std::uint32_t* masks = members_ + (2 * std::size_t{node.height} + 1) * stride_;
    std::uint32_t* chosen = masks + stride_;
    std::uint32_t visited = 0;
    std::size_t i = 0;
    for (; i + kBoxedAtOnce <= count; i += kBoxedAtOnce) {
      if (i == kBoxTrial && count > 4 * kBoxTrial && boxes_fail({masks, i}, node)) {
        std::fill(masks + i, masks + count, visited = ~0U);
        i = count;
        break;
      }
      visited |= test_children<kBoxedAtOnce>(index, members + i, masks + i);
    }
    for (; i < count; ++i) visited |= test_children<1>(index, members + i, masks + i);
    std::fill_n(masks + count, kLanes, 0);

    for (visited &= collector_.target().children_of(index, node); visited != 0;) {
      const auto child = static_cast<std::size_t>(std::countr_zero(visited));
      visited &= visited - 1;
      const std::size_t size = choose(members, masks, count, 1U << child, chosen);
      if (node.height > 0) {
        visit_node(node.first_child + child, chosen, size);
        continue;
      }
      if (visited != 0) {
        prefetch(
            blocks_.block(node.first_child + static_cast<std::size_t>(std::countr_zero(visited))),
            HWY_MIN(width_, 16) * kBlock * sizeof(float));
      }
      visit_block(node.first_child + child, chosen, size);
    }
  }

  void visit_block(std::size_t index, const std::uint32_t* members, std::size_t count) {
    const BlockOfList block = block_of(collector_.target(), blocks_, list_, index);
    collector_.count_distances(count * static_cast<std::size_t>(std::popcount(block.lanes)));
    const std::span<const std::uint32_t> left = bytes_.filter(block.sketches, {members, count});
    members = left.data();
    count = left.size();
    if (count < kFewestForTile || blocks_.norm != Norm::kEuclidean) {
      for (std::size_t i = 0; i < count; ++i) {
        scan_block(collector_, *visitors_[members[i]].shortlist, block, blocks_.form());
        update_limit(visitors_[members[i]]);
      }
      return;
    }

    centre_block(block.sketches);
    std::uint32_t* hit = hits_;
    std::size_t i = 0;
    for (; i + kTileRows <= count; i += kTileRows) hit = tile<kTileRows>(members + i, block, hit);
    if (count - i > kTileRows / 2) {
      hit = padded_tile<kTileRows>(members + i, count - i, block, hit);
    } else if (count > i) {
      hit = padded_tile<kTileRows / 2>(members + i, count - i, block, hit);
    }

    for (const std::uint32_t* next = hits_; next < hit; next += 2) {
      Visitor& visitor = visitors_[next[0]];
      if (collector_.target().refines) {
        refine(collector_, *visitor.shortlist, block.first, next[1]);
      } else {
        estimate_lanes(*visitor.shortlist, block, next[1]);
      }
      update_limit(visitor);
    }
  }

  // A tile's sums are too rough for estimates, so the vectors that hold `lanes` are taken again.
  HWY_INLINE void estimate_lanes(Shortlist& shortlist, const BlockOfList& block,
                                 std::uint32_t lanes) {
    HWY_ALIGN float estimates[kBlock];
    const Floats cutoff = hn::Set(kFloats, shortlist.cutoff);
    std::uint32_t passed = 0;
    for (std::uint32_t left = lanes; left != 0;) {
      const std::size_t lane = static_cast<std::size_t>(std::countr_zero(left)) / kLanes * kLanes;
      left &= ~(filled_lanes(kLanes) << lane);
      const Floats squares = lane_squares(block.sketches + lane, shortlist.sketch, width_);
      hn::Store(squares, kFloats, estimates + lane);
      passed |= mask_bits(kFloats, hn::Le(squares, cutoff)) << lane;
    }
    if ((passed &= lanes) != 0) offer(collector_, shortlist, estimates, block.first, passed);
  }

  // The row after the last coordinate gets each point's shrunk half square.
  HWY_INLINE void centre_block(const float* sketches) {
    const std::size_t width = width_;
    const float* centre = centre_;
    const Floats half = hn::Set(kFloats, half_);
    float* out = block_;
    Floats squares[kBlockVectors];
    HWY_UNROLL(32)
    for (Floats& square : squares) square = hn::Zero(kFloats);
    for (std::size_t i = 0; i < width; ++i, sketches += kBlock, out += kBlock) {
      const Floats coordinate = hn::Set(kFloats, centre[i]);
      for (std::size_t v = 0; v < kBlockVectors; ++v) {
        const Floats difference = hn::Load(kFloats, sketches + v * kLanes) - coordinate;
        hn::Store(difference, kFloats, out + v * kLanes);
        squares[v] = hn::MulAdd(difference, difference, squares[v]);
      }
    }
    for (std::size_t v = 0; v < kBlockVectors; ++v)
      hn::Store(squares[v] * half, kFloats, out + v * kLanes);
  }

  template <std::size_t kRows>
  HWY_INLINE std::uint32_t* padded_tile(const std::uint32_t* members, std::size_t count,
                                        const BlockOfList& block, std::uint32_t* hit) {
    std::uint32_t padded[kRows];
    for (std::size_t row = 0; row < kRows; ++row) padded[row] = members[HWY_MIN(row, count - 1)];
    return tile<kRows>(padded, block, hit, count);
  }

  // Appends (member, lanes) at `hit` for each of the first `count` members that some point passes.
  template <std::size_t kRows>
  HWY_INLINE std::uint32_t* tile(const std::uint32_t* members, const BlockOfList& block,
                                 std::uint32_t* hit, std::size_t count = kRows) {
    const std::size_t width = width_;
    const float* queries[kRows];
    for (std::size_t row = 0; row < kRows; ++row) queries[row] = queries_ + members[row] * width;

    std::uint32_t passed[kRows] = {};
    bool any_passed = false;
    for (std::size_t lane = 0; lane < kBlock; lane += 2 * kLanes) {
      const float* points = block_ + lane;
      Floats sums[kRows][2];
      for (auto& sum : sums) {
        sum[0] = hn::Load(kFloats, points + width * kBlock);
        sum[1] = hn::Load(kFloats, points + width * kBlock + kLanes);
      }
      std::size_t i = 0;
      do {
        const Floats left = hn::Load(kFloats, points + i * kBlock);
        const Floats right = hn::Load(kFloats, points + i * kBlock + kLanes);
        for (std::size_t row = 0; row < kRows; ++row) {
          const Floats coordinate = hn::Set(kFloats, queries[row][i]);
          sums[row][0] = hn::NegMulAdd(coordinate, left, sums[row][0]);
          sums[row][1] = hn::NegMulAdd(coordinate, right, sums[row][1]);
        }
      } while (++i < width);

      auto any = hn::FirstN(kFloats, 0);
      for (std::size_t row = 0; row < kRows; ++row) {
        const Floats limit = hn::Set(kFloats, visitors_[members[row]].limit);
        any = hn::Or(any, hn::Le(hn::Min(sums[row][0], sums[row][1]), limit));
      }
      if (hn::AllFalse(kFloats, any)) continue;
      any_passed = true;
      for (std::size_t row = 0; row < kRows; ++row) {
        passed[row] |= lanes_at_most(sums[row], visitors_[members[row]].limit) << lane;
      }
    }
    if (!any_passed) return hit;

    const std::uint32_t* first_hit = hit;
    for (std::size_t row = 0; row < count; ++row) {
      hit[0] = members[row];
      hit[1] = passed[row] & block.lanes;
      hit += hit[1] != 0 ? 2 : 0;
    }
    for (const std::uint32_t* next = first_hit; next < hit; next += 2) {
      __builtin_prefetch(visitors_[next[0]].shortlist);
      if (collector_.target().refines)
        prefetch_for_refine(collector_.target(), block.first, next[1]);
    }
    return hit;
  }

  Collector& collector_;
  const Blocks& blocks_;
  const List& list_;
  const float* centre_;
  std::size_t width_;
  float half_;
  std::size_t stride_;
  Visitor* visitors_;
  float* queries_;
  float* block_;
  std::uint32_t* members_;
  std::uint32_t* hits_;
  bool tries_bytes_;
  ByteFilter bytes_;
};

}  // namespace

void scan_list(Collector& collector, std::span<const std::uint32_t> slots, const Blocks& blocks,
               const List& list, const float* centre, TileScratch& scratch) {
  ListScan(collector, blocks, list, centre, scratch, slots.size()).run(slots);
}

}  // namespace ballcover::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ballcover {

void scan_list(Collector& collector, std::span<const std::uint32_t> slots, const Blocks& blocks,
               const List& list, const float* centre, TileScratch& scratch) {
  if (!slots.empty()) BALLCOVER_KERNEL(scan_list)(collector, slots, blocks, list, centre, scratch);
}

}  // namespace ballcover
#endif
