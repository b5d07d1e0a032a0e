// What loading an index takes and throws. docs/reference/files.md has the format.
#pragma once

#include <stdexcept>
#include <string>

#include "ballcover/execution.h"

namespace ballcover {

struct LoadOptions {
  /// Whether to map the file and not read it. Processes then share its pages. It must not be
  /// written over in place while it is mapped; `save` never does that.
  bool mmap = false;

  /// If false, only the header, the metric and the shape of the cover are checked. Damage elsewhere
  /// can then give wrong answers or a crash.
  bool verify = true;

  std::string device = "cpu";  ///< As in `IndexOptions`.
  Execution execution{};
};

/// Thrown for a file that is no index, is damaged, is of the other kind, or has a newer format.
class IndexFileError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

}  // namespace ballcover
