// Choosing a file's columns, by name or by number from 1.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "formats/reader.h"

namespace ballcover {

struct ColumnRequest {
  std::vector<std::string>
      columns{};  // Each a name, a number, or a range such as 2-5. Empty for all.
  std::optional<std::string> label{};

  // Those that can only be names.
  [[nodiscard]] std::vector<std::string> names() const;
};

Choice choose_columns(const Reader& reader, const ColumnRequest& request);

// What a file of queries needs to know of the data's columns.
struct DataColumns {
  std::size_t count = 0;
  std::vector<std::string> names{};  // Of the chosen ones, if there was a header.
  std::optional<std::string> label_name{};

  // The data's file, or the one that an index was built from. Without one, the width is 0.
  std::size_t width = 0;
  Choice choice{};
};

DataColumns describe_columns(const Schema& schema, const Choice& choice);

// What the request leaves open follows the data: by name where both have a header, and otherwise
// by position.
Choice match_columns(const Reader& queries, const ColumnRequest& request, const DataColumns& data);

}  // namespace ballcover
