#include "runtime/arithmetic.h"

#include <cstdint>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace ballcover {
namespace {

// Saving and setting the whole environment would add a tenth to a lone query's time.
bool is_surely_default() {
#if defined(__x86_64__)
  constexpr unsigned kFlags = 0x3F;
  return (_mm_getcsr() & ~kFlags) == _MM_MASK_MASK;
#elif defined(__aarch64__)
  std::uint64_t control = 0;
  asm volatile("mrs %0, fpcr" : "=r"(control));
  return control == 0;
#else
  return false;
#endif
}

void set(const Arithmetic& mode) {
  if (mode) {
    std::fesetenv(&*mode);
  } else if (!is_surely_default()) {
    std::fesetenv(FE_DFL_ENV);
  }
}

}  // namespace

ArithmeticScope::ArithmeticScope(const Arithmetic& wanted) {
  if (!is_surely_default()) std::fegetenv(&outer_.emplace());
  if (wanted || outer_) set(wanted);
}

ArithmeticScope::~ArithmeticScope() { set(outer_); }

}  // namespace ballcover
