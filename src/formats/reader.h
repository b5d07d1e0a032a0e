// Reading people's files of points. Wrong content throws std::invalid_argument, which names the
// file and the place.
#pragma once

#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ballcover/points_view.h"
#include "formats/stream.h"

namespace ballcover {

// Row-major, in float32 for as long as that loses nothing.
class Numbers {
 public:
  void push_back(double value) {
    if (!is_wide_ && !(std::abs(value) <= 0x1p127 && static_cast<float>(value) == value)) widen();
    if (is_wide_) return wide_.push_back(value);
    narrow_.push_back(static_cast<float>(value));
  }
  void append(std::span<const double> values);  // They are under 2^127.
  void reserve(std::size_t count) { is_wide_ ? wide_.reserve(count) : narrow_.reserve(count); }
  void clear() {
    narrow_.clear();
    wide_.clear();
  }

  [[nodiscard]] std::size_t size() const { return narrow_.size() + wide_.size(); }
  [[nodiscard]] double operator[](std::size_t index) const {
    return is_wide_ ? wide_[index] : narrow_[index];
  }
  [[nodiscard]] PointsView view(std::size_t columns) const {
    return is_wide_ ? PointsView(wide_, columns) : PointsView(narrow_, columns);
  }

 private:
  void widen();

  bool is_wide_ = false;
  std::vector<float> narrow_;
  std::vector<double> wide_;
};

struct Batch {
  Numbers numbers;
  Strings strings;
  std::vector<std::string> labels;
};

// The columns of a file, before any are chosen.
struct Schema {
  std::size_t width = 0;             // 0 for a file with nothing in it.
  std::vector<std::string> names{};  // From its header, if it has one.
  std::vector<bool> is_blank{};  // Whether a column has no name and seems empty. Only for tables.
  bool is_vector = false;        // The file has one axis, which is its one row.
  bool is_boolean = false;
  bool is_text = false;  // It is lines of text.
};

// Columns, from 0.
struct Choice {
  std::vector<std::size_t> columns;
  std::optional<std::size_t> label{};
  bool is_all = false;  // Whether it is meant to hold every column with anything in it.

  std::optional<int> most{};  // 1 or 255, where the values must be bits or bytes.

  // What is wrong with a value, or null.
  [[nodiscard]] const char* problem_with(double value) const {
    if (!most || (value >= 0 && value <= *most && value == static_cast<int>(value))) return nullptr;
    return *most == 1 ? "is not 0 or 1; if each value holds 8 bits, give --packed"
                      : "is not a byte, from 0 to 255";
  }
};

class Reader {
 public:
  explicit Reader(std::unique_ptr<Stream> stream) : stream_(std::move(stream)) {}
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;
  virtual ~Reader() = default;

  [[nodiscard]] const std::string& name() const { return stream_->name(); }
  [[nodiscard]] const Schema& schema() const { return schema_; }
  [[nodiscard]] virtual std::string description() const = 0;
  [[nodiscard]] virtual std::optional<double> progress() const { return stream_->progress(); }

  // Adds up to `most` rows to the batch, and returns how many. Fewer means that the file has ended.
  // The choice is the same in every call.
  virtual std::size_t read(const Choice& choice, std::size_t most, Batch& batch) = 0;

 protected:
  std::unique_ptr<Stream> stream_;
  Schema schema_;
};

enum class Format { kNpy, kFvecs, kBvecs, kIvecs, kFloat32, kTable, kLines };

// What is unset is found from the file.
struct TextOptions {
  std::string encoding{};
  std::size_t skip_lines = 0;
  std::optional<char> delimiter{};
  std::optional<char> decimal{};
  std::optional<bool> has_header{};

  std::vector<std::string> names{};  // The caller expects these in a header.
  bool holds_strings = false;        // Whether the points are text and not numbers.

  // Told of what was assumed, where another reading is possible.
  std::function<void(const std::string&)> warn = [](const std::string&) {};
};

struct ReadOptions {
  std::optional<Format> format{};          // For a file whose content and name do not say.
  std::optional<std::size_t> dimension{};  // For bare float32.
  TextOptions text{};
};

// By the first bytes, the name or the options, in that order. Failing those, strings are lines of
// text unless the caller chooses columns.
Format detect_format(Stream& stream, const ReadOptions& options, bool chooses_columns);

std::unique_ptr<Reader> open_reader(std::unique_ptr<Stream> stream, Format format,
                                    const ReadOptions& options);

// Each kind of reader.
std::unique_ptr<Reader> open_array(std::unique_ptr<Stream> stream, Format format,
                                   std::size_t dimension);
std::unique_ptr<Reader> open_table(std::unique_ptr<Stream> stream, const TextOptions& options);
std::unique_ptr<Reader> open_lines(std::unique_ptr<Stream> stream, const TextOptions& options);

}  // namespace ballcover
