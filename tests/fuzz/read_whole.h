#pragma once

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <stdexcept>
#include <string_view>

#include "formats/columns.h"
#include "formats/encoding.h"
#include "formats/reader.h"

namespace ballcover::fuzz {

inline void insist(bool holds) {
  if (!holds) std::abort();
}

// A file is either refused by name, or gives whole rows of finite numbers and labels in UTF-8.
inline void read_whole(std::string_view bytes, bool is_file, Format format,
                       const ReadOptions& options, const ColumnRequest& request) {
  try {
    const std::unique_ptr<Reader> reader =
        open_reader(stream_of("input", bytes, is_file), format, options);
    const Choice choice = choose_columns(*reader, request);
    Batch batch;
    std::size_t rows = 0;
    for (std::size_t count = 3; count == 3; rows += count) count = reader->read(choice, 3, batch);
    insist(rows <= bytes.size() && batch.labels.size() == (choice.label ? rows : 0));
    insist(batch.numbers.size() + batch.strings.view().rows() == rows * choice.columns.size());
    for (std::size_t i = 0; i < batch.numbers.size(); ++i) insist(std::isfinite(batch.numbers[i]));
    for (const std::string& label : batch.labels) insist(is_utf8(label));
    insist(!reader->description().empty());
    match_columns(*reader, {}, describe_columns(reader->schema(), choice));
  } catch (const std::invalid_argument& error) {
    insist(std::string_view(error.what()).starts_with("input: "));
  }
}

}  // namespace ballcover::fuzz
