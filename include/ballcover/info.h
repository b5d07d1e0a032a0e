#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace ballcover {

/// What the library uses on this machine.
struct Info {
  std::string version;
  std::string simd;  ///< The target in use. The variable BALLCOVER_SIMD caps it.
  std::vector<std::string> simd_available;  ///< The targets that run here, best first.
  std::size_t threads = 0;                  ///< The default number of threads.
};

[[nodiscard]] Info info();

}  // namespace ballcover
