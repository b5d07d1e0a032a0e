#include "sketch/sketcher.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>
#include <vector>

#include "metric/row_kernels.h"
#include "sketch/block.h"
#include "sketch/frame_kernels.h"

namespace ballcover {
namespace {

// The frame's one float64 subtraction, and then the rounding to float32 too.
constexpr float kFrameError = 0x1p-52F;
constexpr float kPlainError = kRoundoff * 1.001F;

constexpr std::size_t kValuesEmbeddedAtOnce = std::size_t{1} << 14;

// The margins drop terms in the square of the error, so it must be small.
constexpr double kLargestError = 0x1p-3;

// Rows that are projected at once: enough to reuse each strip of the axes, and within the cache.
std::size_t rows_at_once(std::size_t dimension) {
  return std::clamp<std::size_t>(49'152 / dimension, 1, 48);
}

// The Frobenius norm of A'A - I as computed, which bounds how far A is from orthonormal.
double measure_defect(const Axes& axes) {
  std::vector<double> columns(axes.count() * axes.dimension());
  for (std::size_t axis = 0; axis < axes.count(); ++axis) {
    for (std::size_t row = 0; row < axes.dimension(); ++row) {
      columns[axis * axes.dimension() + row] = axes.at(row, axis);
    }
  }
  std::vector<double> products(axes.count() * axes.stride());
  project(columns.data(), axes.count(), axes, products.data());
  for (std::size_t axis = 0; axis < axes.count(); ++axis)
    products[axis * axes.stride() + axis] -= 1;
  return std::sqrt(sum_of_squares(products));
}

// "Sketch error" in docs/internals/exactness.md. `drift` bounds the error of the coordinates,
// relative to the point's length. The leftover length is the root of a difference of squares, which
// turns an error of 4 drift in that difference into its square root.
float projection_error(const Axes& axes, bool has_leftover, double rough_error = 0) {
  const double sum_error = static_cast<double>(axes.dimension() + 2) * kDoubleRoundoff;
  const double drift = measure_defect(axes) + 3 * static_cast<double>(axes.count()) * sum_error;
  const double error =
      drift + rough_error * (1 + drift) + (has_leftover ? std::sqrt(4 * drift) : 0);
  if (!(error < kLargestError)) throw std::runtime_error("the principal axes are not orthonormal");
  return static_cast<float>(error * 1.001) + kPlainError;
}

void write_sketch(const double* coordinates, double squared_length, std::size_t width,
                  std::size_t dimension, float* out) {
  if (width < dimension) {
    --width;
    const double leftover = squared_length - sum_of_squares({coordinates, width});
    *out++ = static_cast<float>(std::sqrt(std::max(leftover, 0.0)));
  }
  for (std::size_t i = 0; i < width; ++i) out[i] = static_cast<float>(coordinates[i]);
}

}  // namespace

// A coordinate is one dot product with a unit vector, through this many roundings in a row.
double rough_sum_error(std::size_t dimension, std::size_t width) {
  const auto roundings = static_cast<double>(kRoughRun + divide_up(dimension, kRoughRun) + 1);
  return 1.07 * roundings * kRoundoff * std::sqrt(static_cast<double>(width));
}

Sketcher::Sketcher(SharedSpace space, Frame frame)
    : space_(std::move(space)),
      frame_(std::move(frame)),
      width_(dimension()),
      error_(kPlainError),
      margins_(width_, width_, space_->traits.norm) {}

Sketcher::Sketcher(SharedSpace space) : Sketcher(std::move(space), Frame{.centre = {0.0}}) {
  is_blank_ = true;
}

Sketcher::Sketcher(SharedSpace space, Frame frame, const Axes& axes, std::size_t width)
    : space_(std::move(space)),
      frame_(std::move(frame)),
      axes_(axes.leading(width < dimension() ? width - 1 : width)),
      width_(width),
      error_(projection_error(axes_, is_projected())),
      margins_(dimension(), width) {}

Sketcher::Sketcher(SharedSpace space, Frame frame, RoughAxes axes)
    : space_(std::move(space)),
      frame_(std::move(frame)),
      rough_axes_(std::move(axes)),
      width_(rough_axes_.count()),
      error_(projection_error(rough_axes_.leading<double>(width_), false,
                              rough_sum_error(dimension(), width_))),
      margins_(dimension(), width_) {}

float Sketcher::sketch(const Rows& rows, Role role, float* sketches, SketchScratch& scratch,
                       VectorWidth vectors, float* leftovers) const {
  if (is_blank_) {
    std::fill_n(sketches, rows.size(), 0.0F);
    return error_;
  }
  if (axis_count() == 0)
    return frame_rows(rows, role, sketches, scratch, vectors) ? kPlainError : kFrameError;

  // A tile of the kernel has up to 8 rows, and 24 fills each size of it.
  const std::size_t group =
      is_rough() ? round_up(rows_at_once(dimension()), 24) : rows_at_once(dimension());
  for (std::size_t first = 0; first < rows.size(); first += group) {
    const Rows taken = rows.slice(first, std::min(group, rows.size() - first));
    float* out = sketches + first * width_;
    if (!is_rough()) {
      project_finely(taken, role, out, scratch, vectors);
      continue;
    }
    const float* framed = project_roughly(taken, role, out, scratch, vectors);
    for (std::size_t i = 0; leftovers != nullptr && i < taken.size(); ++i)
      leftovers[first + i] = leftover(framed + i * dimension(), out + i * width_).most;
  }
  return error_;
}

// "Leftovers" in docs/internals/exactness.md.
Leftover Sketcher::leftover(const float* framed, const float* sketch) const {
  const float whole = std::sqrt(square_of(framed, dimension()));
  const float kept = std::sqrt(square_of(sketch, width_));
  const double error = double{error_} * margins_.above(whole);
  const auto third_side = [](double longest, double other) {
    other = std::max(other, 0.0);
    return static_cast<float>(longest > other ? std::sqrt(longest * longest - other * other) : 0);
  };
  return {third_side(margins_.below(whole), margins_.above(kept) + error),
          third_side(margins_.above(whole), margins_.below(kept) - error)};
}

Rows Sketcher::embedded(const Rows& rows, Role role, SketchScratch& scratch) const {
  if (!space_->traits.embeds) return rows;
  double* values = scratch.embedded.ensure(rows.size() * dimension());
  space_->embed(rows, role, values);
  return Rows(PointsView({values, rows.size() * dimension()}, dimension()));
}

bool Sketcher::frame_rows(const Rows& rows, Role role, float* framed, SketchScratch& scratch,
                          VectorWidth vectors) const {
  if (!space_->traits.embeds) return apply_frame(frame_, rows, framed, vectors);
  const std::size_t group = divide_up(kValuesEmbeddedAtOnce, dimension());
  bool changed = false;
  for (std::size_t first = 0; first < rows.size(); first += group) {
    const Rows taken = rows.slice(first, std::min(group, rows.size() - first));
    changed |=
        apply_frame(frame_, embedded(taken, role, scratch), framed + first * dimension(), vectors);
  }
  return changed;
}

void Sketcher::project_finely(const Rows& rows, Role role, float* sketches, SketchScratch& scratch,
                              VectorWidth vectors) const {
  const std::size_t d = dimension();
  double* framed = scratch.framed.ensure(rows.size() * (d + axes_.stride()));
  double* projected = framed + rows.size() * d;
  apply_frame(frame_, embedded(rows, role, scratch), framed, vectors);
  project(framed, rows.size(), axes_, projected, vectors);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const double squared_length = is_projected() ? sum_of_squares({framed + i * d, d}) : 0;
    write_sketch(projected + i * axes_.stride(), squared_length, width_, d, sketches + i * width_);
  }
}

const float* Sketcher::project_roughly(const Rows& rows, Role role, float* sketches,
                                       SketchScratch& scratch, VectorWidth vectors) const {
  const std::size_t stride = rough_axes_.stride();
  float* projected = scratch.rough.ensure(rows.size() * (stride + dimension()));
  float* framed = projected + rows.size() * stride;
  frame_rows(rows, role, framed, scratch, vectors);
  project(framed, rows.size(), rough_axes_, projected, vectors);
  for (std::size_t i = 0; i < rows.size(); ++i)
    std::copy_n(projected + i * stride, width_, sketches + i * width_);
  return framed;
}

}  // namespace ballcover
