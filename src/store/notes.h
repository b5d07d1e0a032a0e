// What the front ends keep with an index. The library only carries it through save and load.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "runtime/buffer.h"

namespace ballcover {

// UTF-8 strings, end to end.
struct TextList {
  Buffer<char> text;
  Buffer<std::size_t> ends;
  std::shared_ptr<const void> file;  // What a loaded list lies in.

  static TextList of(std::span<const std::string> strings) {
    std::size_t size = 0;
    for (const std::string& string : strings) size += string.size();
    TextList list{Buffer<char>(size), Buffer<std::size_t>(strings.size()), nullptr};
    char* end = list.text.data();
    for (std::size_t i = 0; i < strings.size(); ++i) {
      end = std::copy(strings[i].begin(), strings[i].end(), end);
      list.ends[i] = static_cast<std::size_t>(end - list.text.data());
    }
    return list;
  }

  [[nodiscard]] std::size_t size() const { return ends.size(); }

  // Within the text, whatever a file says of the ends.
  [[nodiscard]] std::string_view operator[](std::size_t index) const {
    const std::size_t end = std::min(ends[index], text.size());
    const std::size_t begin = std::min(index > 0 ? ends[index - 1] : 0, end);
    return {text.data() + begin, end - begin};
  }
};

// Where in a file the points came from. Columns count from 0.
struct Source {
  std::size_t width = 0;  // 0 if they came from none.
  std::vector<std::size_t> columns{};
  std::optional<std::size_t> label{};
  bool is_all = false;  // Whether the columns were left unchosen.
};

struct Notes {
  std::size_t packed_bytes = 0;  // Of the integers that bits came packed in, or 0.
  TextList column_names{};       // One for each column, or none.
  TextList label_name{};         // The name of the labels' column, or none.
  TextList labels{};             // By id. Later points have none.
  Source source{};
};

}  // namespace ballcover
