// Finding how a table is laid out from its first records. docs/cli.md states the rules.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "formats/reader.h"

namespace ballcover {

// The start of a table.
struct Sample {
  const std::string& file;
  std::string_view text;
  bool is_all;
  std::size_t first_line;
};

struct TableLayout {
  char delimiter;
  Schema schema{};
  std::size_t first_line = 0;  // Of the data.
};

TableLayout find_layout(const Sample& sample, const TextOptions& options);

}  // namespace ballcover
