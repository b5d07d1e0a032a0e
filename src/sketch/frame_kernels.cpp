#include "sketch/frame_kernels.h"

#include <algorithm>
#include <cmath>

#include "metric/margins.h"
#include "runtime/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sketch/frame_kernels.cpp"
#include <hwy/foreach_target.h>

#include "runtime/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ballcover::HWY_NAMESPACE {
namespace {

HWY_INLINE Doubles store_rounded(Doubles values, double* out) {
  hn::StoreU(values, kDoubles, out);
  return values;
}

HWY_INLINE Doubles store_rounded(Doubles values, float* out) {
  const hn::Rebind<float, decltype(kDoubles)> narrow;
  const auto rounded = hn::DemoteTo(narrow, values);
  hn::StoreU(rounded, narrow, out);
  return hn::PromoteTo(kDoubles, rounded);
}

template <typename In, typename Out>
bool frame_rows(const Frame& frame, const Rows& rows, Out* out) {
  // Shrinking comes before the subtraction and growing after it, so that only a value which the
  // clamp would cut anyway can overflow.
  const double shrink = std::min(frame.scale, 1.0);
  const double grow = std::max(frame.scale, 1.0);
  const std::size_t dimension = rows.dimension();
  const double* centre = frame.centre.data();
  auto changed_lanes = hn::FirstN(kDoubles, 0);
  bool changed = false;
  for (std::size_t position = 0; position < rows.size(); ++position, out += dimension) {
    const In* row = rows.row<In>(position);
    std::size_t i = 0;
    for (; i + kDoubleLanes <= dimension; i += kDoubleLanes) {
      const Doubles moved = (load_doubles(row + i) * hn::Set(kDoubles, shrink) -
                             load_doubles(centre + i) * hn::Set(kDoubles, shrink)) *
                            hn::Set(kDoubles, grow);
      const Doubles value = hn::Clamp(moved, hn::Set(kDoubles, -kClamp), hn::Set(kDoubles, kClamp));
      changed_lanes = hn::Or(changed_lanes, hn::Ne(store_rounded(value, out + i), value));
    }
    for (; i < dimension; ++i) {
      const double value =
          std::clamp((row[i] * shrink - centre[i] * shrink) * grow, -kClamp, kClamp);
      out[i] = static_cast<Out>(value);
      changed |= out[i] != value;
    }
  }
  return changed || !hn::AllFalse(kDoubles, changed_lanes);
}

template <typename Out>
bool frame_any_rows(const Frame& frame, const Rows& rows, Out* out) {
  return with_type(rows.kind(), nullptr,
                   [&]<typename In>(const In*) { return frame_rows<In>(frame, rows, out); });
}

template <std::size_t kRows>
HWY_INLINE void project_tile(const double* rows, const Axes& axes, std::size_t first_axis,
                             double* out) {
  const std::size_t dimension = axes.dimension();
  const double* strip = &axes.at(0, first_axis);
  Doubles sums[kRows][2];
  for (auto& sum : sums) sum[0] = sum[1] = hn::Zero(kDoubles);
  for (std::size_t i = 0; i < dimension; ++i, strip += Axes::kStrip) {
    const Doubles left = hn::Load(kDoubles, strip);
    const Doubles right = hn::Load(kDoubles, strip + kDoubleLanes);
    for (std::size_t row = 0; row < kRows; ++row) {
      const Doubles value = hn::Set(kDoubles, rows[row * dimension + i]);
      sums[row][0] = hn::MulAdd(value, left, sums[row][0]);
      sums[row][1] = hn::MulAdd(value, right, sums[row][1]);
    }
  }
  for (std::size_t row = 0; row < kRows; ++row) {
    double* target = out + row * axes.stride() + first_axis;
    hn::StoreU(sums[row][0], kDoubles, target);
    hn::StoreU(sums[row][1], kDoubles, target + kDoubleLanes);
  }
}

template <typename T>
bool values_finite(const T* values, std::size_t count) {
  const hn::ScalableTag<T> tag;
  auto poison = hn::Zero(tag);  // x - x is +0 for finite x and NaN otherwise.
  std::size_t i = 0;
  for (; i + hn::Lanes(tag) <= count; i += hn::Lanes(tag)) {
    const auto value = hn::LoadU(tag, values + i);
    poison = hn::Or(poison, hn::Sub(value, value));
  }
  bool finite = hn::AllTrue(tag, hn::Eq(poison, hn::Zero(tag)));
  for (; i < count; ++i) finite &= std::isfinite(values[i]);
  return finite;
}

}  // namespace

bool frame_as_doubles(const Frame& frame, const Rows& rows, double* out) {
  return frame_any_rows(frame, rows, out);
}

bool frame_as_floats(const Frame& frame, const Rows& rows, float* out) {
  return frame_any_rows(frame, rows, out);
}

void project(const double* rows, std::size_t count, const Axes& axes, double* out) {
  for (std::size_t axis = 0; axis < axes.count(); axis += 2 * kDoubleLanes) {
    std::size_t row = 0;
    for (; row + kTileRows <= count; row += kTileRows) {
      project_tile<kTileRows>(rows + row * axes.dimension(), axes, axis, out + row * axes.stride());
    }
    for (; row < count; ++row) {
      project_tile<1>(rows + row * axes.dimension(), axes, axis, out + row * axes.stride());
    }
  }
}

double sum_of_squares(std::span<const double> values) {
  Doubles sums = hn::Zero(kDoubles);
  std::size_t i = 0;
  for (; i + kDoubleLanes <= values.size(); i += kDoubleLanes) {
    const Doubles value = load_doubles(&values[i]);
    sums = hn::MulAdd(value, value, sums);
  }
  double sum = i > 0 ? sum_of_lanes(kDoubles, sums) : 0;
  for (; i < values.size(); ++i) sum += values[i] * values[i];
  return sum;
}

bool all_finite(PointsView matrix) {
  const std::size_t count = matrix.rows() * matrix.columns();
  if (matrix.kind() == PointKind::kFloat64)
    return values_finite(Rows(matrix).row<double>(0), count);
  return matrix.kind() != PointKind::kFloat32 || values_finite(Rows(matrix).row<float>(0), count);
}

}  // namespace ballcover::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ballcover {

void apply_frame(const Frame& frame, const Rows& rows, double* out) {
  BALLCOVER_KERNEL(frame_as_doubles)(frame, rows, out);
}

bool apply_frame(const Frame& frame, const Rows& rows, float* out) {
  return BALLCOVER_KERNEL(frame_as_floats)(frame, rows, out);
}

void project(const double* rows, std::size_t count, const Axes& axes, double* out) {
  BALLCOVER_KERNEL(project)(rows, count, axes, out);
}

double sum_of_squares(std::span<const double> values) {
  return BALLCOVER_KERNEL(sum_of_squares)(values);
}

bool all_finite(PointsView matrix) { return BALLCOVER_KERNEL(all_finite)(matrix); }

}  // namespace ballcover
#endif
