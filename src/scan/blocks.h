// How sketches lie in memory. None of it depends on the SIMD target.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "metric/margins.h"
#include "runtime/bit_set.h"
#include "runtime/buffer.h"
#include "sketch/block.h"
#include "sketch/codes.h"

namespace ballcover {

// Kernels may read, and ignore, this many floats past the end of a row-major array of sketches.
inline constexpr std::size_t kOverread = 16;

// A node bounds up to kFanout children: blocks if its height is 0, otherwise nodes.
inline constexpr std::size_t kFanout = 16;

struct Node {
  std::uint32_t first_child;
  std::uint16_t children;
  std::uint16_t height;
};

struct RowSpan {
  std::uint32_t begin;
  std::uint32_t end;
};

// An ownership list: consecutive points, in consecutive blocks, under one tree of nodes.
struct List {
  std::uint32_t first_point;
  std::uint32_t size;
  std::uint32_t first_block;
  std::uint32_t root;
};

// How to measure between sketches: over how many coordinates, and in which norm.
struct SketchForm {
  std::size_t width;
  Norm norm;
};

inline float length_of(const float* sketch, SketchForm form) {
  if (form.norm == Norm::kEuclidean) return std::sqrt(square_of(sketch, form.width));
  float sum = 0;
  for (std::size_t i = 0; i < form.width; ++i) {
    sum = form.norm == Norm::kManhattan ? sum + std::abs(sketch[i])
                                        : std::max(sum, std::abs(sketch[i]));
  }
  return sum;
}

// The blocks and nodes of all the lists.
struct Blocks {
  std::size_t width = 0;      // Coordinates in a sketch.
  std::size_t box_width = 0;  // How many of the leading ones the boxes bound.
  bool has_rings = false;
  Norm norm = Norm::kEuclidean;

  // The blocks hold either sketches or head codes. Codes need a centre, so only lists with a
  // representative have them.
  Buffer<float> sketches;
  Buffer<std::byte> codes;
  Buffer<CodeBounds> code_bounds;  // One for each node. Only those of the lists' roots are used.

  // Beside the codes of rough sketches: the most of each row's Sketcher::leftover(), and then a
  // block's worth of padding.
  Buffer<float> leftovers;

  Buffer<Node> nodes;
  Buffer<RowSpan> rows_under;  // One for each node. It follows from them, so no file holds it.

  // For each node and bounded coordinate, kFanout lowest values and then kFanout highest. The ring
  // comes last, as one more coordinate: the distance to the list's representative.
  Buffer<float> bounds;

  // Where the frame closes gaps, sketches say little about points across one. These boxes, laid out
  // like the others, bound Frame::open_place(). They serve a query whose neighbours are that far.
  std::size_t open_width = 0;
  Buffer<float> open_bounds;

  [[nodiscard]] bool is_coded() const { return !codes.empty(); }
  [[nodiscard]] SketchForm form() const { return {width, norm}; }
  [[nodiscard]] SketchForm box_form() const { return {box_width, norm}; }
  [[nodiscard]] std::size_t bounds_per_node() const {
    return (box_width + (has_rings ? 1 : 0)) * 2 * kFanout;
  }
  [[nodiscard]] const float* block(std::size_t index) const {
    return sketches.data() + index * kBlock * width;
  }
  [[nodiscard]] const std::byte* coded_block(std::size_t index) const {
    return codes.data() + index * coded_block_bytes(width);
  }
  [[nodiscard]] const float* bounds_of(std::size_t node) const {
    return bounds.data() + node * bounds_per_node();
  }
  [[nodiscard]] std::size_t bytes() const {
    return sketches.bytes() + codes.bytes() + code_bounds.bytes() + leftovers.bytes() +
           nodes.bytes() + rows_under.bytes() + bounds.bytes() + open_bounds.bytes();
  }
};

// The lanes of a block that hold points, when `remaining` of them are left from its start.
inline std::uint32_t filled_lanes(std::size_t remaining) {
  return remaining >= kBlock ? ~std::uint32_t{0} : (std::uint32_t{1} << remaining) - 1;
}

// The lanes of a list's block, `offset` points into it, that hold selected points. Null selects
// all.
inline std::uint32_t selected_lanes(const List& list, std::size_t offset, const BitSet* selected) {
  const std::uint32_t filled = filled_lanes(list.size - offset);
  return selected != nullptr ? filled & selected->window(list.first_point + offset) : filled;
}

}  // namespace ballcover
