#include "build/open_boxes.h"

#include <algorithm>
#include <limits>
#include <vector>

namespace ballcover {
namespace {

// Widens one child's bounds, of which `lows` is the first, to take in a span of one coordinate.
void widen_bounds(float* lows, std::size_t coordinate, float low, float high, bool is_first) {
  float& lowest = lows[coordinate * 2 * kFanout];
  float& highest = lows[coordinate * 2 * kFanout + kFanout];
  lowest = is_first ? low : std::min(lowest, low);
  highest = is_first ? high : std::max(highest, high);
}

void bound_children(Cover& cover, const List& list, std::size_t index, Job& job) {
  Blocks& blocks = cover.blocks;
  const Frame& frame = cover.sketcher->frame();
  const Node node = blocks.nodes[index];
  const std::size_t stride = blocks.open_width * 2 * kFanout;
  const auto bound = [&](std::size_t child) {
    float* lows = &blocks.open_bounds[index * stride + child];
    const std::size_t below = node.first_child + child;
    if (node.height > 0) {
      bound_children(cover, list, below, job);
      for (std::size_t i = 0; i < blocks.nodes[below].children; ++i) {
        const float* own = &blocks.open_bounds[below * stride + i];
        for (std::size_t j = 0; j < blocks.open_width; ++j, own += 2 * kFanout)
          widen_bounds(lows, j, own[0], own[kFanout], i == 0);
      }
      return;
    }
    const std::size_t offset = (below - list.first_block) * kBlock;
    const Embedded embedded(
        cover.space(),
        Rows(cover.rows.view())
            .slice(list.first_point + offset, std::min(kBlock, list.size - offset)),
        Role::kPoint);
    for (std::size_t i = 0; i < embedded.rows().size(); ++i) {
      const Point point = point_at(embedded.rows(), i);
      for (std::size_t j = 0; j < blocks.open_width; ++j) {
        const float place = frame.open_place(j, point);
        widen_bounds(lows, j, place, place, i == 0);
      }
    }
  };
  job.checkpoint();
  for (std::size_t child = 0; child < node.children; ++child) bound(child);
}

}  // namespace

void add_open_boxes(Cover& cover, Job& job) {
  Blocks& blocks = cover.blocks;
  blocks.open_width = cover.sketcher->frame().open_width();
  if (blocks.open_width == 0) return;
  blocks.open_bounds =
      Buffer<float>(std::vector<float>(blocks.nodes.size() * blocks.open_width * 2 * kFanout));
  job.parallel_for(cover.lists.size(), 1, [&](Chunk chunk) {
    bound_children(cover, cover.lists[chunk.begin], cover.lists[chunk.begin].root, job);
  });
}

}  // namespace ballcover
