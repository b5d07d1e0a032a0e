#include "runtime/simd.h"

#include <hwy/targets.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <stdexcept>

namespace ballcover {
namespace {

constexpr std::array kNames{"avx512", "avx2", "sse4", "baseline"};

SimdTarget cap_from_environment() {
  const char* value = std::getenv("BALLCOVER_SIMD");
  if (value == nullptr || *value == '\0') return SimdTarget::kAvx512;
  const auto* name = std::find(kNames.begin(), kNames.end(), std::string(value));
  if (name == kNames.end()) {
    throw std::invalid_argument("BALLCOVER_SIMD is '" + std::string(value) +
                                "'; use avx512, avx2, sse4 or baseline");
  }
  return static_cast<SimdTarget>(name - kNames.begin());
}

}  // namespace

std::string simd_name(SimdTarget target) { return kNames[static_cast<std::size_t>(target)]; }

std::vector<SimdTarget> available_simd_targets() {
  const std::int64_t runnable = hwy::SupportedTargets() & HWY_TARGETS;
  std::vector<SimdTarget> targets;
  if ((runnable & HWY_AVX3) != 0) targets.push_back(SimdTarget::kAvx512);
  if ((runnable & HWY_AVX2) != 0) targets.push_back(SimdTarget::kAvx2);
  if ((runnable & HWY_SSE4) != 0) targets.push_back(SimdTarget::kSse4);
  targets.push_back(SimdTarget::kBaseline);
  return targets;
}

SimdTarget simd_target() {
  static const SimdTarget chosen = [] {
    const std::vector<SimdTarget> targets = available_simd_targets();
    return *std::lower_bound(targets.begin(), targets.end(), cap_from_environment());
  }();
  return chosen;
}

}  // namespace ballcover
