#pragma once

#include <cstddef>

#include "metric/axes.h"
#include "metric/margins.h"
#include "metric/rows.h"
#include "metric/space.h"
#include "runtime/buffer.h"
#include "sketch/frame.h"

namespace ballcover {

struct SketchScratch {
  Buffer<double> embedded;
  Buffer<double> framed;
};

// Rows to sketch in one go: enough to repay a call, and within the cache.
inline std::size_t sketched_at_once(std::size_t dimension) {
  return divide_up(std::size_t{1} << 17, dimension);
}

// A sketch is the float32 stand-in for a point that every filter works on. Up to rounding,
// distances between sketches never exceed the embedded ones times the frame's scale. It is one of:
//
//   plain      the framed embedding
//   rotated    its coordinates along all the principal axes
//   projected  the length of what the leading axes leave out, then its coordinates along them
//
// A projection may come with a second, wider one: the fine sketch.
class Sketcher {
 public:
  Sketcher() = default;

  // Plain sketches.
  Sketcher(SharedSpace space, Frame frame);

  // Sketches of a single 0, which rule nothing out and call no distance.
  explicit Sketcher(SharedSpace space);

  // Rotated sketches if `width` is the dimension, otherwise projected ones. `fine_width` is 0, or
  // between the two. The margin is measured on `axes`, so they need be only nearly orthonormal.
  Sketcher(SharedSpace space, Frame frame, const Axes& axes, std::size_t width,
           std::size_t fine_width);

  [[nodiscard]] const Space& space() const { return *space_; }
  [[nodiscard]] const SharedSpace& shared_space() const { return space_; }
  [[nodiscard]] std::size_t dimension() const { return frame_.centre.size(); }
  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] std::size_t fine_width() const { return fine_width_; }
  [[nodiscard]] bool is_projected() const { return width_ < dimension(); }
  [[nodiscard]] const Frame& frame() const { return frame_; }
  [[nodiscard]] const Axes& axes() const { return axes_; }
  [[nodiscard]] double scale() const { return frame_.scale; }
  [[nodiscard]] const Margins& margins() const { return margins_; }
  [[nodiscard]] std::size_t bytes() const { return axes_.bytes() + dimension() * sizeof(double); }

  // Writes the rows' sketches one after another, and their fine sketches likewise. Either output
  // may be null where the other is not. Returns their error: each lies within that many times its
  // own length of the exact sketch.
  float sketch(const Rows& rows, Role role, float* sketches, float* fine,
               SketchScratch& scratch) const;

  // The most that sketch() returns.
  [[nodiscard]] float worst_error() const { return error_; }

 private:
  float sketch_embedded(const Rows& rows, float* sketches, float* fine,
                        Buffer<double>& scratch) const;

  SharedSpace space_;
  bool is_blank_ = false;
  Frame frame_;
  Axes axes_;
  std::size_t width_ = 0;
  std::size_t fine_width_ = 0;
  float error_ = 0;
  Margins margins_;
};

}  // namespace ballcover
