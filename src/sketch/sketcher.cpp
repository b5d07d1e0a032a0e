#include "sketch/sketcher.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>
#include <vector>

#include "sketch/frame_kernels.h"

namespace ballcover {
namespace {

// The frame's one float64 subtraction, and then the rounding to float32 too.
constexpr float kFrameError = 0x1p-52F;
constexpr float kPlainError = kRoundoff * 1.001F;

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

// "Sketch error" in docs/exactness.md. `drift` bounds the error of the coordinates, relative to
// the point's length. The leftover length is the root of a difference of squares, which turns an
// error of 4 drift in that difference into its square root.
float projection_error(const Axes& axes, bool has_leftover) {
  const double sum_error = static_cast<double>(axes.dimension() + 2) * kDoubleRoundoff;
  const double drift = measure_defect(axes) + 3 * static_cast<double>(axes.count()) * sum_error;
  const double error = drift + (has_leftover ? std::sqrt(4 * drift) : 0);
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

Sketcher::Sketcher(SharedSpace space, Frame frame)
    : space_(std::move(space)),
      frame_(std::move(frame)),
      width_(dimension()),
      error_(kPlainError),
      margins_(width_, width_, space_->traits.norm) {}

Sketcher::Sketcher(SharedSpace space) : Sketcher(std::move(space), Frame{.centre = {0.0}}) {
  is_blank_ = true;
}

Sketcher::Sketcher(SharedSpace space, Frame frame, const Axes& axes, std::size_t width,
                   std::size_t fine_width)
    : space_(std::move(space)),
      frame_(std::move(frame)),
      axes_(axes.leading(width < dimension() ? std::max(width, fine_width) - 1 : width)),
      width_(width),
      fine_width_(fine_width),
      error_(projection_error(axes_, is_projected())),
      margins_(dimension(), width) {}

float Sketcher::sketch(const Rows& rows, Role role, float* sketches, float* fine,
                       SketchScratch& scratch) const {
  if (is_blank_) {
    std::fill_n(sketches, rows.size(), 0.0F);
    return error_;
  }
  if (!space_->traits.embeds) return sketch_embedded(rows, sketches, fine, scratch.framed);

  const std::size_t d = dimension();
  const std::size_t group = std::min(rows.size(), sketched_at_once(d));
  double* embedded = scratch.embedded.ensure(group * d);
  float error = 0;
  for (std::size_t first = 0; first < rows.size(); first += group) {
    const std::size_t count = std::min(group, rows.size() - first);
    space_->embed(rows.slice(first, count), role, embedded);
    error =
        std::max(error, sketch_embedded(Rows(PointsView({embedded, count * d}, d)),
                                        sketches != nullptr ? sketches + first * width_ : nullptr,
                                        fine != nullptr ? fine + first * fine_width_ : nullptr,
                                        scratch.framed));
  }
  return error;
}

float Sketcher::sketch_embedded(const Rows& rows, float* sketches, float* fine,
                                Buffer<double>& scratch) const {
  if (axes_.count() == 0) return apply_frame(frame_, rows, sketches) ? kPlainError : kFrameError;

  const std::size_t d = dimension();
  const std::size_t group = std::min(rows.size(), rows_at_once(d));
  double* framed = scratch.ensure(group * (d + axes_.stride()));
  double* projected = framed + group * d;
  for (std::size_t first = 0; first < rows.size(); first += group) {
    const std::size_t count = std::min(group, rows.size() - first);
    apply_frame(frame_, rows.slice(first, count), framed);
    project(framed, count, axes_, projected);
    for (std::size_t i = 0; i < count; ++i) {
      const double* coordinates = projected + i * axes_.stride();
      const double squared_length = is_projected() ? sum_of_squares({framed + i * d, d}) : 0;
      if (sketches != nullptr) {
        write_sketch(coordinates, squared_length, width_, d, sketches + (first + i) * width_);
      }
      if (fine != nullptr && fine_width_ > 0) {
        write_sketch(coordinates, squared_length, fine_width_, d, fine + (first + i) * fine_width_);
      }
    }
  }
  return error_;
}

}  // namespace ballcover
