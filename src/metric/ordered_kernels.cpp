#include "metric/ordered_kernels.h"

#include <algorithm>

#include "runtime/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "metric/ordered_kernels.cpp"
#include <hwy/foreach_target.h>

#include "metric/values-inl.h"
#include "metric/whole_square-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ballcover::HWY_NAMESPACE {
namespace {

// A sum is one chain of dependent additions, so rows go side by side, one in each lane.
constexpr hn::CappedTag<double, 4> kSide;
constexpr std::size_t kSideRows = hn::MaxLanes(kSide);
using Side = hn::Vec<decltype(kSide)>;

// Groups of rows that are in flight together, which hides an addition's latency.
constexpr std::size_t kGroups = 3;

// From a vector for each row to a vector for each column.
template <typename Vector, std::size_t kSize>
HWY_INLINE void transpose([[maybe_unused]] Vector (&square)[kSize]) {
#if HWY_TARGET != HWY_SCALAR
  const hn::DFromV<Vector> tag;
  Vector pairs[kSize];
  for (std::size_t i = 0; i < kSize; i += 2) {
    pairs[i] = hn::InterleaveLower(tag, square[i], square[i + 1]);
    pairs[i + 1] = hn::InterleaveUpper(tag, square[i], square[i + 1]);
  }
  for (std::size_t i = 0; i < 2; ++i) {
    if constexpr (kSize == 2) {
      square[i] = pairs[i];
    } else {
      square[i] = hn::ConcatLowerLower(tag, pairs[i + 2], pairs[i]);
      square[i + 2] = hn::ConcatUpperUpper(tag, pairs[i + 2], pairs[i]);
    }
  }
#endif
}

enum class Terms { kSquares, kProducts, kProductsAndOwn };

template <Terms kTerms>
HWY_INLINE void add_terms(Side values, Side query, Side& sum, Side& own) {
  if constexpr (kTerms == Terms::kSquares) {
    sum = sum + (values - query) * (values - query);
  } else {
    sum = sum + values * query;
    if constexpr (kTerms == Terms::kProductsAndOwn) own = own + values * values;
  }
}

// With kProductsAndOwn it returns the query's own square, whose chain runs beside the others.
template <Terms kTerms, std::size_t kCount, typename Row, typename Query>
double add_side_by_side(const Rows& rows, const Query* query,
                        std::span<const std::uint32_t> positions, double* out, double* own_out) {
  const std::size_t d = rows.dimension();
  const Row* row[kCount * kSideRows];
  for (std::size_t r = 0; r < std::size(row); ++r)
    row[r] = rows.row<Row>(positions[HWY_MIN(r, positions.size() - 1)]);
  Side sums[kCount];
  Side own[kCount];
  for (std::size_t g = 0; g < kCount; ++g) sums[g] = own[g] = hn::Zero(kSide);
  double query_square = 0;

  std::size_t i = 0;
  for (; i + kSideRows <= d; i += kSideRows) {
    HWY_ALIGN double wanted[kSideRows];
    hn::Store(load_as(kSide, query + i), kSide, wanted);
    if constexpr (kTerms == Terms::kProductsAndOwn) {
      for (const double value : wanted) query_square += value * value;
    }
    HWY_UNROLL(4)
    for (std::size_t g = 0; g < kCount; ++g) {
      Side square[kSideRows];
      for (std::size_t r = 0; r < kSideRows; ++r)
        square[r] = load_as(kSide, row[g * kSideRows + r] + i);
      transpose(square);
      for (std::size_t c = 0; c < kSideRows; ++c)
        add_terms<kTerms>(square[c], hn::Set(kSide, wanted[c]), sums[g], own[g]);
    }
  }
  HWY_ALIGN double lanes[std::size(row)];
  for (; i < d; ++i) {
    for (std::size_t r = 0; r < std::size(row); ++r) lanes[r] = row[r][i];
    if constexpr (kTerms == Terms::kProductsAndOwn) query_square += query[i] * query[i];
    for (std::size_t g = 0; g < kCount; ++g) {
      add_terms<kTerms>(hn::Load(kSide, lanes + g * kSideRows), hn::Set(kSide, query[i]), sums[g],
                        own[g]);
    }
  }
  for (std::size_t g = 0; g < kCount; ++g) hn::Store(sums[g], kSide, lanes + g * kSideRows);
  std::copy_n(lanes, positions.size(), out);
  if constexpr (kTerms == Terms::kProductsAndOwn) {
    for (std::size_t g = 0; g < kCount; ++g) hn::Store(own[g], kSide, lanes + g * kSideRows);
    std::copy_n(lanes, positions.size(), own_out);
  }
  return query_square;
}

template <Terms kTerms, typename Row, typename Query>
double add_all(const Rows& rows, const Query* query, std::span<const std::uint32_t> positions,
               double* sums, double* own) {
  double query_square = 0;
  for (std::size_t i = 0; i < positions.size();) {
    const std::size_t left = positions.size() - i;
    const bool fills = left > (kGroups - 1) * kSideRows;
    const auto taken = positions.subspan(i, HWY_MIN(left, (fills ? kGroups : 1) * kSideRows));
    query_square =
        (fills ? add_side_by_side<kTerms, kGroups, Row, Query>
               : add_side_by_side<kTerms, 1, Row, Query>)(rows, query, taken, sums + i, own + i);
    i += taken.size();
  }
  return query_square;
}

template <typename Row, typename Query>
void typed_squares(const Rows& rows, const Query* query, std::span<const std::uint32_t> positions,
                   double* sums) {
  if constexpr (BothBytes<Row, Query>) {
    for (const std::uint32_t position : positions)
      *sums++ = whole_square(rows.row<Row>(position), query, rows.dimension());
  } else {
    add_all<Terms::kSquares, Row>(rows, query, positions, sums, sums);
  }
}

}  // namespace

void ordered_squares(const Rows& rows, Point query, std::span<const std::uint32_t> positions,
                     double* sums) {
  with_values({.kind = rows.kind()}, query, [&]<typename Row>(const Row*, const auto* values) {
    typed_squares<Row>(rows, values, positions, sums);
  });
}

double ordered_products(const Rows& rows, std::span<const double> query,
                        std::span<const std::uint32_t> positions, double* own, double* mixed) {
  return with_type(rows.kind(), nullptr, [&]<typename Row>(const Row*) {
    return own != nullptr
               ? add_all<Terms::kProductsAndOwn, Row>(rows, query.data(), positions, mixed, own)
               : add_all<Terms::kProducts, Row>(rows, query.data(), positions, mixed, mixed);
  });
}

}  // namespace ballcover::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ballcover {

void ordered_squares(const Rows& rows, Point query, std::span<const std::uint32_t> positions,
                     double* sums) {
  BALLCOVER_KERNEL(ordered_squares)(rows, query, positions, sums);
}

double ordered_products(const Rows& rows, std::span<const double> query,
                        std::span<const std::uint32_t> positions, double* own, double* mixed) {
  return BALLCOVER_KERNEL(ordered_products)(rows, query, positions, own, mixed);
}

}  // namespace ballcover
#endif
