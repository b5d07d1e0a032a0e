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

// Which vectors a kernel may use. AVX-512 can lower a processor's clock rate, so work that is
// mostly scalar takes AVX2's kernels in its place. No other target is affected.
enum class VectorWidth { kFull, kAtMost256Bits };

// For a kernel that works on one point's values at a time.
inline VectorWidth width_for_row(std::size_t values) {
  constexpr std::size_t kShortestForFullWidth = 128;
  return values < kShortestForFullWidth ? VectorWidth::kAtMost256Bits : VectorWidth::kFull;
}

// simd_target(), lowered to that width.
SimdTarget simd_target(VectorWidth vectors);

// Whether simd_target()'s kernels may use the instruction that adds four products of bytes to a
// 32-bit lane: VNNI on x86-64, and the dot product on AArch64. A cap that lowers the target turns
// it off.
bool has_byte_dot();

template <typename Function>
Function* choose_kernel(VectorWidth vectors, Function* baseline,
                        std::type_identity_t<std::array<Function*, 3>> others) {
  const SimdTarget target = simd_target(vectors);
  return target == SimdTarget::kBaseline ? baseline : others[static_cast<std::size_t>(target)];
}

}  // namespace ballcover

// In a kernel file: the copy of `name` for the target in use, at some width or at the full one.
#define BALLCOVER_KERNEL_OF(vectors, name) \
  ::ballcover::choose_kernel(              \
      vectors, &HWY_STATIC_DISPATCH(name), \
      {HWY_CHOOSE_AVX3(name), HWY_CHOOSE_AVX2(name), HWY_CHOOSE_SSE4(name)})
#define BALLCOVER_KERNEL(name) BALLCOVER_KERNEL_OF(::ballcover::VectorWidth::kFull, name)
