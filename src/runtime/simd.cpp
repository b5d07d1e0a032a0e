#include "runtime/simd.h"

#include <hwy/detect_targets.h>

#ifdef __x86_64__
#include <cpuid.h>
#elif defined(__aarch64__) && defined(__linux__)
#include <sys/auxv.h>
#endif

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

#ifdef __x86_64__
// For the features that not every compiler's runtime has a name for.
struct Leaf {
  Leaf(unsigned leaf, unsigned subleaf) { __get_cpuid_count(leaf, subleaf, &a, &b, &c, &d); }
  unsigned a = 0;
  unsigned b = 0;
  unsigned c = 0;
  unsigned d = 0;
};
#endif

bool detect_byte_dot([[maybe_unused]] SimdTarget best) {
#ifdef __x86_64__
  if (best == SimdTarget::kAvx512) return (Leaf(7, 0).c >> 11 & 1) != 0;
  return best == SimdTarget::kAvx2 && Leaf(7, 0).a >= 1 && (Leaf(7, 1).a >> 4 & 1) != 0;
#elif defined(__ARM_FEATURE_DOTPROD)
  return true;
#elif defined(__aarch64__) && defined(__linux__)
  return (getauxval(AT_HWCAP) & HWCAP_ASIMDDP) != 0;
#else
  return false;
#endif
}

// The features that Highway compiles each target with. Asking the compiler's runtime, and not
// Highway's, leaves no library to link or to ship.
std::int64_t runnable_targets() {
#ifdef __x86_64__
  __builtin_cpu_init();
  const bool sse4 = __builtin_cpu_supports("ssse3") && __builtin_cpu_supports("sse4.1") &&
                    __builtin_cpu_supports("sse4.2") && __builtin_cpu_supports("popcnt") &&
                    __builtin_cpu_supports("pclmul") && __builtin_cpu_supports("aes");
  const bool avx2 = sse4 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                    __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2") &&
                    (Leaf(1, 0).c & bit_F16C) != 0;
  const bool avx512 = avx2 && __builtin_cpu_supports("avx512f") &&
                      __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512cd");
  return (sse4 ? HWY_SSE4 : 0) | (avx2 ? HWY_AVX2 : 0) | (avx512 ? HWY_AVX3 : 0);
#else
  return 0;
#endif
}

}  // namespace

std::string simd_name(SimdTarget target) { return kNames[static_cast<std::size_t>(target)]; }

std::vector<SimdTarget> available_simd_targets() {
  const std::int64_t runnable = runnable_targets() & HWY_TARGETS;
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

SimdTarget simd_target(VectorWidth vectors) {
  const SimdTarget target = simd_target();
  const bool shortens = target == SimdTarget::kAvx512 && (HWY_TARGETS & HWY_AVX2) != 0;
  return shortens && vectors == VectorWidth::kAtMost256Bits ? SimdTarget::kAvx2 : target;
}

bool has_byte_dot() {
  static const SimdTarget best = available_simd_targets().front();
  static const bool detected = detect_byte_dot(best);
  return detected && simd_target() == best;
}

}  // namespace ballcover
