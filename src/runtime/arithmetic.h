// A thread's floating-point mode. Loading a library that was built with -ffast-math turns on
// flush-to-zero, and a program may choose another rounding. Distances and margins need the default.
#pragma once

#include <cfenv>
#include <optional>

namespace ballcover {

// Empty for the default mode, which nearly every caller has.
using Arithmetic = std::optional<std::fenv_t>;

// While it lives, this thread computes in the given mode.
class ArithmeticScope {
 public:
  explicit ArithmeticScope(const Arithmetic& wanted = std::nullopt);
  ArithmeticScope(const ArithmeticScope&) = delete;
  ArithmeticScope& operator=(const ArithmeticScope&) = delete;
  ~ArithmeticScope();

  [[nodiscard]] const Arithmetic& outer() const { return outer_; }

 private:
  Arithmetic outer_;
};

}  // namespace ballcover
