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
  Buffer<float> rough;
};

// Rows to sketch in one go: enough to repay a call, and within the cache.
inline std::size_t sketched_at_once(std::size_t dimension) {
  return divide_up(std::size_t{1} << 17, dimension);
}

// The part of a rough sketch's error that its float32 sums make, relative to the point's length.
double rough_sum_error(std::size_t dimension, std::size_t width);

// Bounds on the length of what the leading axes leave out of a framed point.
struct Leftover {
  float least;
  float most;
};

// No framed point is as long.
inline constexpr float kLongestLeftover = 0x1p59F;

// A sketch is the float32 stand-in for a point that every filter works on. Up to rounding,
// distances between sketches never exceed the embedded ones times the frame's scale. It is one of:
//
//   plain      the framed embedding
//   rotated    its coordinates along all the principal axes
//   projected  the length of what the leading axes leave out, then its coordinates along them
//   rough      its coordinates along the leading axes alone. They are summed in float32, which is
//              twice as fast, and gives only bounds on the length left out: see leftover().
class Sketcher {
 public:
  Sketcher() = default;

  // Plain sketches.
  Sketcher(SharedSpace space, Frame frame);

  // Sketches of a single 0, which rule nothing out and call no distance.
  explicit Sketcher(SharedSpace space);

  // Rotated sketches if `width` is the dimension, otherwise projected ones. The margin is measured
  // on `axes`, so they need be only nearly orthonormal.
  Sketcher(SharedSpace space, Frame frame, const Axes& axes, std::size_t width);

  // Rough sketches, narrower than the dimension.
  Sketcher(SharedSpace space, Frame frame, RoughAxes axes);

  [[nodiscard]] const Space& space() const { return *space_; }
  [[nodiscard]] const SharedSpace& shared_space() const { return space_; }
  [[nodiscard]] std::size_t dimension() const { return frame_.centre.size(); }
  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] bool is_projected() const { return width_ < dimension(); }  // Or rough.
  [[nodiscard]] bool is_rough() const { return rough_axes_.count() > 0; }
  [[nodiscard]] const Frame& frame() const { return frame_; }
  [[nodiscard]] std::size_t axis_count() const { return axes_.count() + rough_axes_.count(); }
  [[nodiscard]] double axis_value(std::size_t row, std::size_t axis) const {
    return is_rough() ? rough_axes_.at(row, axis) : axes_.at(row, axis);
  }
  [[nodiscard]] double scale() const { return frame_.scale; }
  [[nodiscard]] const Margins& margins() const { return margins_; }
  [[nodiscard]] std::size_t bytes() const {
    std::size_t values = dimension();
    for (const ClosedColumn& closed : frame_.closed) values += 2 * closed.edges().size();
    return axes_.bytes() + rough_axes_.bytes() + values * sizeof(double);
  }

  // Writes the rows' sketches one after another. Returns their error: each lies within that many
  // times its framed point's length of the exact sketch. A rough sketcher also writes the most of
  // each leftover() to `leftovers`, unless that is null.
  float sketch(const Rows& rows, Role role, float* sketches, SketchScratch& scratch,
               VectorWidth vectors = VectorWidth::kFull, float* leftovers = nullptr) const;

  // For a rough sketch and its row from frame_rows().
  [[nodiscard]] Leftover leftover(const float* framed, const float* sketch) const;

  // Writes the rows' plain sketches, whatever kind this one makes. Their error is no more than its.
  // Returns whether rounding to float32 changed any value.
  bool frame_rows(const Rows& rows, Role role, float* framed, SketchScratch& scratch,
                  VectorWidth vectors = VectorWidth::kFull) const;

  // The most that sketch() returns.
  [[nodiscard]] float worst_error() const { return error_; }

 private:
  // The result may lie in the scratch.
  Rows embedded(const Rows& rows, Role role, SketchScratch& scratch) const;
  void project_finely(const Rows& rows, Role role, float* sketches, SketchScratch& scratch,
                      VectorWidth vectors) const;
  // Returns the framed rows, which lie in the scratch.
  const float* project_roughly(const Rows& rows, Role role, float* sketches, SketchScratch& scratch,
                               VectorWidth vectors) const;

  SharedSpace space_;
  bool is_blank_ = false;
  Frame frame_;
  Axes axes_;
  RoughAxes rough_axes_;
  std::size_t width_ = 0;
  float error_ = 0;
  Margins margins_;
};

}  // namespace ballcover
