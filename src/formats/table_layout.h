// Finding how a table is laid out from its first records. docs/reference/tables.md states the
// rules.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "formats/reader.h"
#include "formats/records.h"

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
  std::size_t first_line = 0;     // Of the data.
  bool starts_with_text = false;  // Whether the first column holds no numbers.

  // Whether a row that starts as a comment does is a whole row, whose label starts that way.
  [[nodiscard]] bool is_labelled_row(const std::vector<Cell>& cells, std::size_t width) const;
};

TableLayout find_layout(const Sample& sample, const TextOptions& options);

}  // namespace ballcover
