// Choosing among the copies of a kernel that Highway compiles, one for each instruction set.
#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <vector>

namespace ballcover {

// Best first. The baseline is what the compiler may assume: plain x86-64, or NEON on AArch64.
enum class SimdTarget { kAvx512, kAvx2, kSse4, kBaseline };

// The best target that runs here, capped by BALLCOVER_SIMD. Chosen once. Highway's own cap is
// not used because it would reach every other user of Highway in the process.
SimdTarget simd_target();

std::string simd_name(SimdTarget target);
std::vector<SimdTarget> available_simd_targets();

template <typename Function>
Function* choose_kernel(Function* baseline, std::type_identity_t<std::array<Function*, 3>> others) {
  const SimdTarget target = simd_target();
  return target == SimdTarget::kBaseline ? baseline : others[static_cast<std::size_t>(target)];
}

}  // namespace ballcover

// In a kernel file: the copy of `name` for the target in use.
#define BALLCOVER_KERNEL(name)    \
  ::ballcover::choose_kernel(     \
      &HWY_STATIC_DISPATCH(name), \
      {HWY_CHOOSE_AVX3(name), HWY_CHOOSE_AVX2(name), HWY_CHOOSE_SSE4(name)})
