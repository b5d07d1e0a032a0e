#include "metric/axes.h"
#include "runtime/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "metric/axes_kernels.cpp"
#include <hwy/foreach_target.h>

#include "runtime/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ballcover::HWY_NAMESPACE {
namespace {

template <typename T>
constexpr hn::CappedTag<T, kCacheLine / sizeof(T)> kCoordinates;

template <std::size_t kRows, std::size_t kVectors, typename T>
HWY_INLINE void project_tile(const T* rows, const AxesOf<T>& axes, std::size_t first_axis, T* out) {
  constexpr auto kTag = kCoordinates<T>;
  constexpr std::size_t kWide = hn::MaxLanes(kTag);
  const std::size_t dimension = axes.dimension();
  const std::size_t stride = axes.stride();
  const std::size_t run = std::is_same_v<T, float> ? kRoughRun : dimension;
  const T* strips[kVectors];
  for (std::size_t v = 0; v < kVectors; ++v) strips[v] = &axes.at(0, first_axis + v * kWide);

  for (std::size_t first = 0; first < dimension; first += run) {
    hn::Vec<decltype(kTag)> sums[kRows][kVectors];
    for (auto& sum : sums) {
      for (std::size_t v = 0; v < kVectors; ++v) sum[v] = hn::Zero(kTag);
    }
    const std::size_t end = HWY_MIN(first + run, dimension);
    std::size_t i = first;
    do {
      for (std::size_t row = 0; row < kRows; ++row) {
        const auto value = hn::Set(kTag, rows[row * dimension + i]);
        for (std::size_t v = 0; v < kVectors; ++v) {
          sums[row][v] =
              hn::MulAdd(value, hn::Load(kTag, strips[v] + i * AxesOf<T>::kStrip), sums[row][v]);
        }
      }
    } while (++i < end);
    HWY_UNROLL(8)
    for (std::size_t row = 0; row < kRows; ++row) {
      HWY_UNROLL(8)
      for (std::size_t v = 0; v < kVectors; ++v) {
        T* total = out + row * stride + first_axis + v * kWide;
        hn::StoreU(first == 0 ? sums[row][v] : sums[row][v] + hn::LoadU(kTag, total), kTag, total);
      }
    }
  }
}

template <typename T>
HWY_INLINE void project_rows(const T* rows, std::size_t count, const AxesOf<T>& axes, T* out) {
  constexpr std::size_t kWide = hn::MaxLanes(kCoordinates<T>);
  const std::size_t d = axes.dimension();
  const std::size_t stride = axes.stride();
  std::size_t axis = 0;
  // One row has only its own sums to keep in flight.
  for (; count == 1 && axis + 6 * kWide <= stride; axis += 6 * kWide)
    project_tile<1, 6>(rows, axes, axis, out);
  for (; axis < axes.count(); axis += 2 * kWide) {
    std::size_t row = 0;
    for (; row + kTileRows <= count; row += kTileRows)
      project_tile<kTileRows, 2>(rows + row * d, axes, axis, out + row * stride);
    for (; row + 2 <= count; row += 2)
      project_tile<2, 2>(rows + row * d, axes, axis, out + row * stride);
    if (row < count) project_tile<1, 2>(rows + row * d, axes, axis, out + row * stride);
  }
}

}  // namespace

void project_doubles(const double* rows, std::size_t count, const Axes& axes, double* out) {
  project_rows(rows, count, axes, out);
}

void project_floats(const float* rows, std::size_t count, const RoughAxes& axes, float* out) {
  project_rows(rows, count, axes, out);
}

}  // namespace ballcover::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ballcover {

void project(const double* rows, std::size_t count, const Axes& axes, double* out,
             VectorWidth vectors) {
  BALLCOVER_KERNEL_OF(vectors, project_doubles)(rows, count, axes, out);
}

void project(const float* rows, std::size_t count, const RoughAxes& axes, float* out,
             VectorWidth vectors) {
  BALLCOVER_KERNEL_OF(vectors, project_floats)(rows, count, axes, out);
}

}  // namespace ballcover
#endif
