#include "graph/pair_weights.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <limits>
#include <utility>

namespace ballcover {

PairWeights::PairWeights(std::span<const double> values) : values_(values) {
  if (values.empty()) planes_.push_back({1, 0});
  int least = std::numeric_limits<int>::max();
  int most = std::numeric_limits<int>::min();
  for (const double value : values) {
    if (value == 0) continue;
    least = std::min(least, Dyadic::of(value).exponent);
    most = std::max(most, Dyadic::of(value).exponent);
  }
  if (least > most) return;
  lowest_ = least;
  highest_ = most + Dyadic::kBits - 1;

  // For each exponent and sign, the bits that any such weight has.
  std::vector<std::array<std::int64_t, 2>> used(static_cast<std::size_t>(highest_ - lowest_) + 1);
  for (const double value : values) {
    if (value == 0) continue;
    const auto [whole, exponent] = Dyadic::of(value);
    used[static_cast<std::size_t>(exponent - lowest_)][whole < 0 ? 1 : 0] |= std::abs(whole);
  }
  for (const std::size_t is_negative : {0U, 1U}) {
    std::int64_t bits = 0;
    for (std::size_t i = 0; i < used.size(); ++i, bits >>= 1) {
      bits |= used[i][is_negative];
      if (bits % 2 != 0)
        planes_.push_back({is_negative != 0 ? -1 : 1, lowest_ + static_cast<int>(i)});
    }
  }
}

Part PairWeights::having(Dyadic plane, const Part& part) const {
  if (values_.empty()) return part;
  const std::span<const std::uint32_t> ids = part.cover().ids.span();
  BitSet entries(ids.size());
  for (std::size_t entry = 0; entry < ids.size(); ++entry) {
    const auto [whole, exponent] = Dyadic::of(values_[ids[entry]]);
    const int bit = plane.exponent - exponent;
    const std::int64_t size = std::max<std::int64_t>(whole * plane.whole, 0);
    if (bit >= 0 && bit < Dyadic::kBits && (size >> bit & 1) != 0) entries.insert(entry);
  }
  return part.with_entries(std::move(entries));
}

}  // namespace ballcover
