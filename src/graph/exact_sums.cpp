#include "graph/exact_sums.h"

#include <cmath>

#include "runtime/buffer.h"

namespace ballcover {

ExactSums::ExactSums(std::size_t count, int lowest, int highest)
    : lowest_(lowest),
      width_(static_cast<std::size_t>(highest - lowest + kSplit) / kSpacing + 1),
      digits_(count * width_) {
  // The spare room keeps two threads' sums out of one cache line.
  digits_.reserve(digits_.size() + 2 * kCacheLine / sizeof(Digit));
}

ExactSums& ExactSums::operator+=(const ExactSums& other) {
  for (std::size_t i = 0; i < digits_.size(); ++i) digits_[i] += other.digits_[i];
  return *this;
}

void ExactSums::accumulate(std::size_t count) {
  for (std::size_t i = width_; i < count * width_; ++i) digits_[i] += digits_[i - width_];
}

void ExactSums::take_differences() {
  for (std::size_t i = digits_.size(); i-- > width_;) digits_[i] -= digits_[i - width_];
}

// In two's complement the digits after the leading ones only ever add, whatever the sign.
ExactSums::Leading ExactSums::leading(std::size_t sum) const {
  constexpr Digit kBase = Digit{1} << kSpacing;
  constexpr Digit kEnough = Digit{1} << 96;
  std::vector<std::uint16_t> carried(width_);
  Digit bits = 0;
  for (std::size_t i = 0; i < width_; ++i) {
    bits += digits_[sum * width_ + i];
    carried[i] = static_cast<std::uint16_t>(bits);
    bits >>= kSpacing;
  }
  std::size_t left = width_;
  while (left > 0 && bits < kEnough && bits > -kEnough) bits = bits * kBase + carried[--left];
  for (std::size_t i = 0; i < left; ++i) bits |= carried[i] != 0 ? 1 : 0;
  return {bits, lowest_ + static_cast<int>(left) * kSpacing};
}

double ExactSums::rounded(std::size_t sum) const {
  const auto [bits, exponent] = leading(sum);
  return std::ldexp(static_cast<double>(bits), exponent);
}

std::int64_t ExactSums::whole(std::size_t sum) const {
  const auto [bits, exponent] = leading(sum);
  return static_cast<std::int64_t>(exponent < 0 ? bits >> -exponent : bits << exponent);
}

}  // namespace ballcover
