#include "build/box_tree.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>
#include <optional>

#include "cover/shape.h"
#include "scan/large_select.h"
#include "scan/select_kernels.h"
#include "scan/walk_kernels.h"

namespace ballcover {
namespace {

constexpr std::size_t kSampleForAxis = 32;
constexpr std::size_t kLargestSerialPart = std::size_t{1} << 14;
constexpr std::size_t kFewestForThreadEach = 8;
constexpr std::int64_t kValueStep = std::int64_t{1} << 32;  // In a key.

// A coordinate's bits, made to order as its value does, above the point's number.
std::int64_t key_of(float coordinate, std::uint32_t point) {
  const auto bits = std::bit_cast<std::int32_t>(coordinate);
  const std::int32_t ordered = bits ^ ((bits >> 31) & 0x7FFF'FFFF);
  return std::int64_t{ordered} << 32 | point;
}

// The lowest key of the value at a cut, if a few samples show that many points on both sides have
// it.
std::optional<std::int64_t> shared_value(std::span<const std::int64_t> lower,
                                         std::span<const std::int64_t> upper) {
  constexpr std::size_t kSamples = 8;
  constexpr std::ptrdiff_t kFewestSharing = 5;
  std::array<std::int64_t, kSamples> below{};
  std::array<std::int64_t, kSamples> above{};
  for (std::size_t i = 0; i < kSamples; ++i) {
    below[i] = lower[i * lower.size() / kSamples] & -kValueStep;
    above[i] = upper[i * upper.size() / kSamples] & -kValueStep;
  }
  const std::int64_t value = std::ranges::max(below);
  const bool is_shared =
      value == std::ranges::min(above) &&
      std::ranges::count(below, value) + std::ranges::count(above, value) >= kFewestSharing;
  return is_shared ? std::optional(value) : std::nullopt;
}

void set_bounds(float* bounds, std::size_t child, std::span<const float> lows,
                std::span<const float> highs) {
  float low = lows[0];
  float high = highs[0];
  for (const float value : lows) low = std::min(low, value);
  for (const float value : highs) high = std::max(high, value);
  bounds[child] = low;
  bounds[kFanout + child] = high;
}

}  // namespace

BoxTrees::BoxTrees(std::span<const std::uint32_t> sizes) {
  std::uint32_t first_point = 0;
  for (const std::uint32_t size : sizes) {
    const auto root = static_cast<std::uint32_t>(nodes_.size());
    extents_.push_back(
        {static_cast<std::uint32_t>(lists_.size()), first_point, first_point + size});
    lists_.push_back({first_point, size, static_cast<std::uint32_t>(block_count_), root});
    for (std::size_t node = root; node < extents_.size(); ++node) add_children(node);
    first_point += size;
    block_count_ += divide_up(size, kBlock);
  }
}

// A node gets as few children as can hold its blocks, and shares the blocks evenly among them.
void BoxTrees::add_children(std::size_t node) {
  const Extent extent = extents_[node];
  const List& list = lists_[extent.list];
  const std::size_t blocks = divide_up(extent.end - extent.begin, kBlock);
  std::uint16_t height = 0;
  std::size_t blocks_per_child = 1;
  for (; blocks_per_child * kFanout < blocks; blocks_per_child *= kFanout) ++height;
  const std::size_t children = divide_up(blocks, blocks_per_child);
  const std::size_t first_child =
      height > 0 ? extents_.size() : list.first_block + (extent.begin - list.first_point) / kBlock;
  nodes_.push_back(
      {static_cast<std::uint32_t>(first_child), static_cast<std::uint16_t>(children), height});
  for (std::size_t child = 0; height > 0 && child < children; ++child) {
    extents_.push_back({extent.list, static_cast<std::uint32_t>(start_of(node, child)),
                        static_cast<std::uint32_t>(start_of(node, child + 1))});
  }
}

std::size_t BoxTrees::start_of(std::size_t node, std::size_t child) const {
  const Extent extent = extents_[node];
  const std::size_t blocks = divide_up(extent.end - extent.begin, kBlock);
  if (child == nodes_[node].children) return extent.end;
  return extent.begin + blocks * child / nodes_[node].children * kBlock;
}

// Halves parts along the coordinate in which they vary most.
class BoxTrees::Splitter {
 public:
  Splitter(const BoxTrees& trees, const Sketches& sketches, std::size_t box_width,
           std::span<std::int64_t> keys)
      : trees_(trees), sketches_(sketches), box_width_(box_width), keys_(keys) {}

  [[nodiscard]] std::span<std::int64_t> keys_of(Part part) const {
    const std::size_t begin = trees_.start_of(part.node, part.first);
    return keys_.subspan(begin, trees_.start_of(part.node, part.last) - begin);
  }

  // With a job, threads share the work.
  [[nodiscard]] std::array<Part, 2> halve(Part part, Job* job = nullptr) const {
    const std::uint32_t middle = (part.first + part.last) / 2;
    split(keys_of(part), keys_of({part.node, part.first, middle}).size(), job);
    return {descend({part.node, part.first, middle}), descend({part.node, middle, part.last})};
  }

  void finish(Part part) const {
    if (part.last - part.first < 2) return;
    for (const Part half : halve(part)) finish(half);
  }

 private:
  // Moves to the front the `rank` points that are lowest in the widest coordinate. Where many share
  // the value at the cut, as in a column of codes, they are split in turn by another coordinate.
  // Otherwise both halves would hold a thin copy of them, and a query would have to search both.
  void split(std::span<std::int64_t> keys, std::size_t rank, Job* job) const {
    const float* column = sketches_.row(0) + widest_coordinate(keys);
    const std::size_t width = sketches_.width;
    const auto read = [&](Chunk chunk) {
      for (std::int64_t& key : keys.subspan(chunk.begin, chunk.size())) {
        const auto point = static_cast<std::uint32_t>(key);
        key = key_of(column[point * width], point);
      }
    };
    job != nullptr ? job->parallel_for(keys.size(), kLargestSerialPart, read)
                   : read({0, keys.size(), 0});
    select_smallest_of_many(keys, rank, job);

    const std::optional<std::int64_t> shared = shared_value(keys.first(rank), keys.subspan(rank));
    if (!shared) return;
    const std::size_t first = partition_keys(keys.first(rank), *shared);
    const std::size_t end = rank + partition_keys(keys.subspan(rank), *shared + kValueStep);
    if (end - first > kBlock && end - first < keys.size())
      split(keys.subspan(first, end - first), rank - first, job);
  }

  // A part that is a single node becomes all of that node's children.
  [[nodiscard]] Part descend(Part part) const {
    const Node node = trees_.nodes_[part.node];
    if (part.last - part.first > 1 || node.height == 0) return part;
    const std::uint32_t child = node.first_child + part.first;
    return {child, 0, trees_.nodes_[child].children};
  }

  [[nodiscard]] std::size_t widest_coordinate(std::span<const std::int64_t> keys) const {
    std::array<float, kWidestBox> sums{};
    std::array<float, kWidestBox> squares{};
    const std::size_t step = keys.size() / kSampleForAxis;  // A part is longer than a block.
    const float* origin = sketches_.row(static_cast<std::uint32_t>(keys.back()));
    for (std::size_t i = 0; i < kSampleForAxis; ++i) {
      const float* sketch = sketches_.row(static_cast<std::uint32_t>(keys[i * step]));
      for (std::size_t j = 0; j < box_width_; ++j) {
        const float offset = sketch[j] - origin[j];
        sums[j] += offset;
        squares[j] += offset * offset;
      }
    }
    for (std::size_t j = 0; j < box_width_; ++j) squares[j] -= sums[j] * sums[j] / kSampleForAxis;
    const auto spreads = std::span(squares).first(box_width_);
    return static_cast<std::size_t>(std::max_element(spreads.begin(), spreads.end()) -
                                    spreads.begin());
  }

  const BoxTrees& trees_;
  const Sketches& sketches_;
  std::size_t box_width_;
  std::span<std::int64_t> keys_;
};

void BoxTrees::arrange(const Sketches& sketches, std::size_t box_width,
                       std::span<std::uint32_t> order, Job& job) const {
  Buffer<std::int64_t> keys(order.size());
  job.parallel_for(order.size(), kLargestSerialPart, [&](Chunk chunk) {
    std::copy_n(&order[chunk.begin], chunk.size(), &keys[chunk.begin]);
  });
  const Splitter splitter(*this, sketches, box_width, keys.span());

  // Large parts are halved a round at a time, until each is small enough for one thread.
  std::vector<Part> parts;
  std::vector<Part> small;
  for (const List& list : lists_) parts.push_back({list.root, 0, nodes_[list.root].children});
  while (!parts.empty()) {
    const auto large_end = std::stable_partition(parts.begin(), parts.end(), [&](Part part) {
      return splitter.keys_of(part).size() > kLargestSerialPart;
    });
    small.insert(small.end(), large_end, parts.end());
    const auto large = static_cast<std::size_t>(large_end - parts.begin());
    std::vector<Part> halves(2 * large);
    const auto halve = [&](std::size_t i, Job* sharing) {
      std::ranges::copy(splitter.halve(parts[i], sharing), &halves[2 * i]);
    };
    if (large < kFewestForThreadEach) {
      for (std::size_t i = 0; i < large; ++i) halve(i, &job);
    } else {
      job.parallel_for(large, 1, [&](Chunk chunk) { halve(chunk.begin, nullptr); });
    }
    parts = std::move(halves);
  }
  job.parallel_for(small.size(), 1, [&](Chunk chunk) {
    const Part part = small[chunk.begin];
    splitter.finish(part);
    std::size_t position = start_of(part.node, part.first);
    for (const std::int64_t key : splitter.keys_of(part)) {
      order[position++] = static_cast<std::uint32_t>(key);
    }
  });
}

void BoxTrees::fill_bottom_node(std::size_t node, const Sketches& sketches,
                                std::span<const std::uint32_t> order, Cover& cover,
                                Buffer<float>& scratch) const {
  Blocks& blocks = cover.blocks;
  const Extent extent = extents_[node];
  const Margins& margins = cover.sketcher->margins();
  float* bounds = blocks.bounds.data() + node * blocks.bounds_per_node();
  for (std::size_t child = 0; child < nodes_[node].children; ++child) {
    const std::size_t index = nodes_[node].first_child + child;
    const std::size_t first = extent.begin + child * kBlock;
    float* block = blocks.is_coded() ? scratch.ensure(kBlock * blocks.width)
                                     : &blocks.sketches[index * kBlock * blocks.width];
    pack_blocks(
        std::min(kBlock, extent.end - first), blocks.width,
        [&](std::size_t i) { return sketches.row(order[first + i]); }, block);
    if (blocks.is_coded()) {
      blocks.code_bounds[node].take(
          code_blocks(block, 1, blocks.width, cover.representative(extent.list), margins,
                      &blocks.codes[index * coded_block_bytes(blocks.width)]));
    }
    for (std::size_t i = 0; i < blocks.box_width; ++i) {
      const std::span<const float> lanes(block + i * kBlock, kBlock);
      set_bounds(bounds + i * 2 * kFanout, child, lanes, lanes);
    }
    if (blocks.has_rings) {
      std::array<float, kBlock> squares{};
      squared_distances(block, 1, blocks.form(), cover.representative(extent.list), squares.data());
      float* ring = bounds + blocks.box_width * 2 * kFanout;
      set_bounds(ring, child, squares, squares);
      ring[child] = margins.below(std::sqrt(ring[child]));
      ring[kFanout + child] = margins.above(std::sqrt(ring[kFanout + child]));
    }
  }
}

void BoxTrees::fill(const Sketches& sketches, std::span<const std::uint32_t> order, bool coded,
                    Cover& cover, Job& job) const {
  Blocks& blocks = cover.blocks;
  const std::size_t stride = blocks.bounds_per_node();
  cover.lists = Buffer<List>(lists_);
  blocks.nodes = Buffer<Node>(nodes_);
  cover.find_rows_under_nodes();
  if (coded) {
    blocks.codes = Buffer<std::byte>(block_count_ * coded_block_bytes(blocks.width));
    blocks.code_bounds = Buffer<CodeBounds>(std::vector<CodeBounds>(nodes_.size()));
  } else {
    blocks.sketches = Buffer<float>(block_count_ * kBlock * blocks.width);
  }
  blocks.bounds = Buffer<float>(nodes_.size() * stride);

  job.parallel_for(nodes_.size(), blocks.width > kStage ? 4 : 32, [&](Chunk chunk) {
    Buffer<float> scratch;
    std::fill_n(blocks.bounds.data() + chunk.begin * stride, chunk.size() * stride, 0.0F);
    for (std::size_t node = chunk.begin; node < chunk.end; ++node) {
      if (nodes_[node].height == 0) fill_bottom_node(node, sketches, order, cover, scratch);
    }
  });
  for (std::size_t node = nodes_.size(); node-- > 0;) {
    for (std::size_t child = 0; nodes_[node].height > 0 && child < nodes_[node].children; ++child) {
      const std::size_t below = nodes_[node].first_child + child;
      if (coded) blocks.code_bounds[node].take(blocks.code_bounds[below]);
      for (std::size_t row = 0; row < stride; row += 2 * kFanout) {
        const float* lows = blocks.bounds_of(below) + row;
        set_bounds(blocks.bounds.data() + node * stride + row, child,
                   {lows, nodes_[below].children}, {lows + kFanout, nodes_[below].children});
      }
    }
  }

  if (!blocks.has_rings) return;
  std::vector<float> radii(round_up(lists_.size(), kBlock));
  for (std::size_t list = 0; list < lists_.size(); ++list) {
    const float* outer = blocks.bounds_of(lists_[list].root) + stride - kFanout;
    radii[list] = *std::max_element(outer, outer + nodes_[lists_[list].root].children);
  }
  cover.radii = Buffer<float>(radii);
}

}  // namespace ballcover
