// Splitting text into records and cells, as RFC 4180 and spreadsheets do.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "formats/stream.h"

namespace ballcover {

inline constexpr std::size_t kLongestLine = std::size_t{64} << 20;

inline constexpr char kWhitespace = ' ';  // As a delimiter: any run of spaces and tabs.
inline constexpr char kWholeLine = '\n';  // As a delimiter: none, and no quotes or trimming.

// Whether a character can separate cells: it must be no part of a number.
inline bool is_delimiter(char letter) {
  return std::string_view("\t ,;|:~^/&*!=").find(letter) != std::string_view::npos;
}

struct Cell {
  std::string_view text;  // Without its quotes, or else without the spaces round it.
  bool is_quoted;

  [[nodiscard]] std::string unquoted() const;
};

struct Record {
  std::vector<Cell> cells;
  std::size_t lines = 0;  // More than 1 where a quoted cell holds line ends.

  // Those up to the last that is not empty.
  [[nodiscard]] std::size_t filled_cells() const;
};

enum class Split { kDone, kNeedsMore, kOpenQuote, kTooManyCells };

// Takes the first record off some text that is not empty. `is_all` says that nothing follows it.
// Lines end with LF, CRLF or CR.
Split split_record(std::string_view& text, bool is_all, char delimiter, Record& record);

// The records of a stream, one at a time.
class Records {
 public:
  explicit Records(Stream& stream) : stream_(stream) {}

  // Null at the end. The record lasts until the stream is next read.
  const Record* next(char delimiter);

  // Offers the next line, which a line feed follows in memory. If `accept` returns false, the line
  // stays for next().
  template <typename Accept>
  bool take_line(const Accept& accept) {
    const std::string_view text = stream_.peek(1);
    const std::size_t end = text.substr(0, kLongestLine).find('\n');
    if (end == std::string_view::npos || !accept(text.substr(0, end))) return false;
    stream_.consume(end + 1);
    line_ = next_line_++;
    return true;
  }

  // Where the last record began, from 1.
  [[nodiscard]] std::size_t line() const { return line_; }
  [[nodiscard]] std::size_t next_line() const { return next_line_; }

 private:
  Stream& stream_;
  Record record_;
  std::size_t line_ = 0;
  std::size_t next_line_ = 1;
};

}  // namespace ballcover
