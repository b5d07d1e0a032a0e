// The options whose values are lists, on the command line or in a file.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "commands.h"
#include "store/notes.h"

namespace ballcover::cli {

// Refuses, as bad usage, an unknown metric and options that it does not take.
Metric metric_of(const Arguments& arguments);

// The content of --allow.
class AllowList {
 public:
  // Where the points have labels, lines of text are labels. Otherwise they are ids.
  AllowList(const std::optional<std::string>& path, const TextList& labels);

  [[nodiscard]] std::optional<Allow> view() const;

 private:
  std::optional<std::vector<std::int64_t>> ids_;
  std::optional<std::vector<std::uint8_t>> mask_;
};

}  // namespace ballcover::cli
