// The tree of boxes that covers each ownership list. Median splits make its blocks full and its
// boxes disjoint.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "build/ownership.h"
#include "cover/cover.h"
#include "runtime/job.h"

namespace ballcover {

class BoxTrees {
 public:
  // Lays out lists of these sizes. A tree's shape depends on its list's size alone.
  explicit BoxTrees(std::span<const std::uint32_t> sizes);

  // Reorders each list's points so that those under one node lie close together, in the leading
  // `box_width` coordinates.
  void arrange(const Sketches& sketches, std::size_t box_width, std::span<std::uint32_t> order,
               Job& job) const;

  // Gives the cover its lists, blocks, nodes, bounds and radii. It must have its representatives,
  // and its blocks their widths. The blocks get head codes if `coded`, and otherwise sketches.
  void fill(const Sketches& sketches, std::span<const std::uint32_t> order, bool coded,
            Cover& cover, Job& job) const;

 private:
  // The points under a node.
  struct Extent {
    std::uint32_t list;
    std::uint32_t begin;
    std::uint32_t end;
  };
  // Some consecutive children of a node.
  struct Part {
    std::uint32_t node;
    std::uint32_t first;
    std::uint32_t last;
  };
  class Splitter;

  void add_children(std::size_t node);
  [[nodiscard]] std::size_t start_of(std::size_t node, std::size_t child) const;
  void fill_bottom_node(std::size_t node, const Sketches& sketches,
                        std::span<const std::uint32_t> order, Cover& cover,
                        Buffer<float>& scratch) const;

  std::vector<List> lists_;
  std::vector<Node> nodes_;  // Children come after their parents.
  std::vector<Extent> extents_;
  std::size_t block_count_ = 0;
};

}  // namespace ballcover
