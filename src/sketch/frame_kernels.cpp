#include "sketch/frame_kernels.h"

#include <algorithm>
#include <cmath>

#include "metric/margins.h"
#include "runtime/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sketch/frame_kernels.cpp"
#include <hwy/foreach_target.h>

#include "metric/values-inl.h"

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
  // The vectors do what scaled_offset() does.
  const double shrink = std::min(frame.scale, 1.0);
  const double grow = std::max(frame.scale, 1.0);
  const std::size_t dimension = rows.dimension();
  const double* centre = frame.centre.data();
  auto changed_lanes = hn::FirstN(kDoubles, 0);
  bool changed = !frame.closed.empty();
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
          std::clamp(scaled_offset(row[i], centre[i], frame.scale), -kClamp, kClamp);
      out[i] = static_cast<Out>(value);
      changed |= out[i] != value;
    }
    for (const ClosedColumn& closed : frame.closed)
      out[closed.column()] = static_cast<Out>(closed.place(row[closed.column()]));
  }
  return changed || !hn::AllFalse(kDoubles, changed_lanes);
}

template <typename Out>
bool frame_any_rows(const Frame& frame, const Rows& rows, Out* out) {
  return with_type(rows.kind(), nullptr,
                   [&]<typename In>(const In*) { return frame_rows<In>(frame, rows, out); });
}

}  // namespace

bool frame_as_doubles(const Frame& frame, const Rows& rows, double* out) {
  return frame_any_rows(frame, rows, out);
}

bool frame_as_floats(const Frame& frame, const Rows& rows, float* out) {
  return frame_any_rows(frame, rows, out);
}

}  // namespace ballcover::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ballcover {

void apply_frame(const Frame& frame, const Rows& rows, double* out, VectorWidth vectors) {
  BALLCOVER_KERNEL_OF(vectors, frame_as_doubles)(frame, rows, out);
}

bool apply_frame(const Frame& frame, const Rows& rows, float* out, VectorWidth vectors) {
  return BALLCOVER_KERNEL_OF(vectors, frame_as_floats)(frame, rows, out);
}

}  // namespace ballcover
#endif
