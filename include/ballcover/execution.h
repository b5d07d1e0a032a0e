#pragma once

#include <cstddef>
#include <functional>
#include <stdexcept>
#include <string_view>

namespace ballcover {

/// How far a call has come.
struct Progress {
  std::string_view stage;  ///< Such as "build" or "search".
  double fraction = 0;     ///< From 0 to 1, never falling within a stage.
};

/// How a call runs. Neither setting changes its answer.
struct Execution {
  /// 0 uses every CPU that the affinity mask and the container's quota allow.
  std::size_t threads = 0;

  /// Called on the calling thread, about 20 times a second and once at the end. Returning false
  /// stops the call with `Cancelled`; an exception stops it too, and reaches the caller.
  std::function<bool(const Progress&)> progress{};
};

/// Thrown by a call whose progress callback returned false. The index stays usable.
class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("cancelled by the progress callback") {}
};

}  // namespace ballcover
