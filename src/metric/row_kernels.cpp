#include "metric/row_kernels.h"

#include <algorithm>
#include <cmath>

#include "runtime/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "metric/row_kernels.cpp"
#include <hwy/foreach_target.h>

#include "metric/whole_square-inl.h"
#include "runtime/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ballcover::HWY_NAMESPACE {
namespace {

template <typename T>
double widen_values(const T* values, std::span<double> out) {
  Doubles lanes = hn::Zero(kDoubles);
  std::size_t i = 0;
  for (; i + kDoubleLanes <= out.size(); i += kDoubleLanes) {
    const Doubles wide = load_doubles(values + i);
    hn::StoreU(wide, kDoubles, &out[i]);
    lanes = hn::Max(lanes, hn::Abs(wide));
  }
  double largest = hn::GetLane(hn::MaxOfLanes(kDoubles, lanes));
  for (; i < out.size(); ++i)
    largest = std::max(largest, std::abs(out[i] = static_cast<double>(values[i])));
  return largest;
}

// At most x^p + 2^-100, but for rounding. For f in [0, 1], f + 0.278 f (1 - f) <= log2(1 + f) and
// 1 + f - 0.387 f (1 - f) <= 2^f: each constant is just past its ratio's extreme, at f = 1.
HWY_INLINE Floats power_below(Floats x, float p) {
  const Floats one = hn::Set(kFloats, 1);
  const Ints bias = hn::Set(kInts, 127);
  const Ints bits = hn::BitCast(kInts, hn::Max(x, hn::Set(kFloats, 0x1p-100F)));
  Floats f =
      hn::BitCast(kFloats, (bits & hn::Set(kInts, 0x7F'FFFF)) | hn::BitCast(kInts, one)) - one;
  const Floats logarithm = hn::ConvertTo(kFloats, hn::ShiftRight<23>(bits) - bias) +
                           hn::MulAdd(hn::Set(kFloats, 0.278F) * f, one - f, f);
  // Made positive, so that converting it takes its floor.
  const Floats exponent =
      hn::Clamp(hn::MulAdd(logarithm, hn::Set(kFloats, p), hn::Set(kFloats, 127)),
                hn::Set(kFloats, 27), hn::Set(kFloats, 129));
  const Ints whole = hn::ConvertTo(kInts, exponent);
  f = exponent - hn::ConvertTo(kFloats, whole);
  return hn::BitCast(kFloats, hn::ShiftLeft<23>(whole)) *
         hn::NegMulAdd(hn::Set(kFloats, 0.387F) * f, one - f, one + f);
}

template <typename A, typename B>
bool sum_passes_one(const A* a, const B* b, std::span<const double> factors, float p, double unit) {
  constexpr std::size_t kStretch = 32;
  const hn::Rebind<float, decltype(kDoubles)> narrow;
  double sum = 0;
  for (std::size_t first = 0; first < factors.size() && sum <= 1; first += kStretch) {
    HWY_ALIGN float ratios[kStretch] = {};
    const std::size_t end = std::min(first + kStretch, factors.size());
    std::size_t i = first;
    for (; i + kDoubleLanes <= end; i += kDoubleLanes) {
      const Doubles ratio = hn::Abs(load_doubles(a + i) - load_doubles(b + i)) *
                            load_doubles(&factors[i]) * hn::Set(kDoubles, unit);
      hn::Store(hn::DemoteTo(narrow, hn::Min(ratio, hn::Set(kDoubles, 2))), narrow,
                ratios + (i - first));
    }
    for (; i < end; ++i) {
      ratios[i - first] = static_cast<float>(
          std::min(std::abs(static_cast<double>(a[i]) - b[i]) * factors[i] * unit, 2.0));
    }
    Floats powers = hn::Zero(kFloats);
    for (i = 0; first + i < end; i += kLanes)
      powers = powers + power_below(hn::Load(kFloats, ratios + i), p);
    sum += sum_of_lanes(kFloats, powers);
  }
  return sum > 1;
}

// Squares are taken a vector at a time. Each sum is then one chain of dependent additions, so
// several rows go side by side.
constexpr std::size_t kSideBySide = 6;

template <typename Row, typename Query>
void add_squares(const Rows& rows, const Query* query, std::span<const std::uint32_t> positions,
                 double* out) {
  constexpr std::size_t kStretch = 64;
  const std::size_t last = rows.dimension() - kDoubleLanes;
  const Row* row[kSideBySide];
  for (std::size_t r = 0; r < kSideBySide; ++r)
    row[r] = rows.row<Row>(positions[HWY_MIN(r, positions.size() - 1)]);

  double sums[kSideBySide] = {};
  HWY_ALIGN double squares[kSideBySide][kDoubleLanes + kStretch];
  for (std::size_t first = 0; first < rows.dimension(); first += kStretch) {
    const std::size_t size = HWY_MIN(kStretch, rows.dimension() - first);
    for (std::size_t i = first; i < first + size; i += kDoubleLanes) {
      // The last vector overlaps the one before, so that no read passes the end.
      const std::size_t column = HWY_MIN(i, last);
      const Doubles values = load_doubles(query + column);
      for (std::size_t r = 0; r < kSideBySide; ++r) {
        const Doubles difference = load_doubles(row[r] + column) - values;
        hn::StoreU(difference * difference, kDoubles, &squares[r][kDoubleLanes + column - first]);
      }
    }
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t r = 0; r < kSideBySide; ++r) sums[r] += squares[r][kDoubleLanes + i];
    }
  }
  std::copy_n(sums, positions.size(), out);
}

template <typename Row, typename Query>
void typed_squares(const Rows& rows, const Query* query, std::span<const std::uint32_t> positions,
                   double* sums) {
  if constexpr (BothBytes<Row, Query>) {
    for (const std::uint32_t position : positions)
      *sums++ = whole_square(rows.row<Row>(position), query, rows.dimension());
  } else {
    for (std::size_t i = 0; i < positions.size(); i += kSideBySide) {
      add_squares<Row>(rows, query,
                       positions.subspan(i, HWY_MIN(kSideBySide, positions.size() - i)), sums + i);
    }
  }
}

}  // namespace

double widen(Point point, std::span<double> out) {
  return with_values(point, [&](const auto* values) { return widen_values(values, out); });
}

void multiply(std::span<double> values, double factor) {
  std::size_t i = 0;
  for (; i + kDoubleLanes <= values.size(); i += kDoubleLanes) {
    hn::StoreU(load_doubles(&values[i]) * hn::Set(kDoubles, factor), kDoubles, &values[i]);
  }
  for (; i < values.size(); ++i) values[i] *= factor;
}

template <typename T>
Products products_with(const T* a, std::span<const double> b) {
  const Doubles zero = hn::Zero(kDoubles);
  Doubles own[2] = {zero, zero};
  Doubles mixed[2] = {zero, zero};
  std::size_t i = 0;
  while (i + 2 * kDoubleLanes <= b.size()) {
    for (std::size_t v = 0; v < 2; ++v, i += kDoubleLanes) {
      const Doubles values = load_doubles(a + i);
      own[v] = hn::MulAdd(values, values, own[v]);
      mixed[v] = hn::MulAdd(values, load_doubles(&b[i]), mixed[v]);
    }
  }
  Products sums{sum_of_lanes(kDoubles, own[0] + own[1]),
                sum_of_lanes(kDoubles, mixed[0] + mixed[1])};
  for (; i < b.size(); ++i)
    sums = {sums.own + static_cast<double>(a[i]) * a[i], sums.mixed + a[i] * b[i]};
  return sums;
}

Products products_of(Point a, std::span<const double> b) {
  return with_values(a, [&](const auto* values) { return products_with(values, b); });
}

void ordered_squares(const Rows& rows, Point query, std::span<const std::uint32_t> positions,
                     double* sums) {
  with_values({.kind = rows.kind()}, query, [&]<typename Row>(const Row*, const auto* values) {
    typed_squares<Row>(rows, values, positions, sums);
  });
}

// Shrinking each ratio by 2^-12 outweighs every float32 rounding, which together stay under 2^-14.
bool surely_beyond(Point a, Point b, std::span<const double> factors, double p, double limit) {
  const double unit = (1 - 0x1p-12) / limit;
  return with_values(a, b, [&](const auto* x, const auto* y) {
    return sum_passes_one(x, y, factors, static_cast<float>(p), unit);
  });
}

}  // namespace ballcover::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ballcover {

double widen(Point point, std::span<double> out) { return BALLCOVER_KERNEL(widen)(point, out); }

Products products_of(Point a, std::span<const double> b) {
  return BALLCOVER_KERNEL(products_of)(a, b);
}

void ordered_squares(const Rows& rows, Point query, std::span<const std::uint32_t> positions,
                     double* sums) {
  BALLCOVER_KERNEL(ordered_squares)(rows, query, positions, sums);
}

void multiply(std::span<double> values, double factor) {
  BALLCOVER_KERNEL(multiply)(values, factor);
}

bool surely_beyond(Point a, Point b, std::span<const double> factors, double p, double limit) {
  return BALLCOVER_KERNEL(surely_beyond)(a, b, factors, p, limit);
}

}  // namespace ballcover
#endif
