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

// While one that is `wanted` lives, its thread runs AVX2's kernels in place of AVX-512's. That is
// for mostly scalar work, which loses more to the lower clock rate than it gains from the width.
class ShortVectors {
 public:
  explicit ShortVectors(bool wanted);
  ShortVectors(const ShortVectors&) = delete;
  ShortVectors& operator=(const ShortVectors&) = delete;
  ~ShortVectors();

 private:
  bool before_;
};

// simd_target(), but for ShortVectors.
SimdTarget kernel_target();

// Whether kernel_target()'s kernels may use the instruction that adds four products of bytes to a
// 32-bit lane: VNNI on x86-64, and the dot product on AArch64. A cap that lowers the target turns
// it off.
bool has_byte_dot();

template <typename Function>
Function* choose_kernel(Function* baseline, std::type_identity_t<std::array<Function*, 3>> others) {
  const SimdTarget target = kernel_target();
  return target == SimdTarget::kBaseline ? baseline : others[static_cast<std::size_t>(target)];
}

}  // namespace ballcover

// In a kernel file: the copy of `name` for the target in use.
#define BALLCOVER_KERNEL(name)    \
  ::ballcover::choose_kernel(     \
      &HWY_STATIC_DISPATCH(name), \
      {HWY_CHOOSE_AVX3(name), HWY_CHOOSE_AVX2(name), HWY_CHOOSE_SSE4(name)})
