#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "scan/blocks.h"
#include "sketch/sketcher.h"

namespace ballcover {

// Points that are put in blocks for one scan: a list with no boxes, centred on the frame's origin.
// It keeps its memory from one use to the next.
class Panel {
 public:
  // Makes room for `size` points, as head codes or as sketches.
  void begin(const Sketcher& sketcher, std::size_t size, bool coded) {
    const std::size_t width = sketcher.width();
    margins_ = sketcher.margins();
    size_ = 0;
    coded_ = coded;
    origin_.resize(width + kOverread);
    for (Blocks* blocks : {&sketches_, &codes_}) {
      blocks->width = width;
      blocks->norm = sketcher.space().traits.norm;
    }
    sketches_.sketches.ensure((coded ? kBlock : round_up(size, kBlock)) * width);
    if (!coded) return;
    codes_.codes.ensure(divide_up(size, kBlock) * coded_block_bytes(width));
    *codes_.code_bounds.ensure(1) = {};
  }

  // Takes row-major sketches. Every call but the last must fill whole blocks.
  void add(const float* sketches, std::size_t count) {
    const std::size_t width = sketches_.width;
    for (std::size_t first = 0; first < count; first += kBlock, size_ += kBlock) {
      float* block = sketches_.sketches.data() + (coded_ ? 0 : size_ * width);
      pack_blocks(
          std::min(kBlock, count - first), width,
          [&](std::size_t i) { return sketches + (first + i) * width; }, block);
      if (!coded_) continue;
      codes_.code_bounds[0].take(
          code_blocks(block, 1, width, centre(), margins_,
                      &codes_.codes[size_ / kBlock * coded_block_bytes(width)]));
    }
  }

  [[nodiscard]] const Blocks& blocks() const { return coded_ ? codes_ : sketches_; }
  [[nodiscard]] const float* centre() const { return origin_.data(); }

 private:
  Margins margins_;
  std::size_t size_ = 0;
  bool coded_ = false;
  Blocks sketches_;
  Blocks codes_;
  std::vector<float> origin_;
};

}  // namespace ballcover
