#pragma once

#include <cstddef>

namespace ballcover {

inline constexpr std::size_t kWidestBox = 32;

// What a cover's build chooses. Every shape gives the same answers.
struct Shape {
  std::size_t width = 0;    // Of the sketches. Below the dimension, they are projected.
  bool rotated = false;     // Whether sketches use the principal axes, as projected ones must.
  bool rough = false;       // Whether projected sketches are rough ones. See Sketcher.
  bool mixed = false;       // Whether rough sketches use mixed_axes().
  bool refines = false;     // See PartView. Rough sketches and both kinds of code need it.
  bool head_codes = false;  // Whether these replace the sketches in a flat cover's blocks.
  bool row_codes = false;
  std::size_t n_representatives = 0;  // 0 makes a deep cover.
  std::size_t box_width = 0;          // From 1 to the smaller of `width` and kWidestBox.
};

}  // namespace ballcover
