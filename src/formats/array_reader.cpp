// Binary files of numbers: .npy, the .fvecs family, and bare float32.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <utility>

#include "formats/encoding.h"
#include "formats/npy.h"
#include "formats/numbers.h"
#include "formats/reader.h"
#include "metric/half.h"
#include "runtime/refuse.h"

namespace ballcover {
namespace {

constexpr std::size_t kBytesAtOnce = std::size_t{1} << 18;
constexpr std::size_t kFortranBytesAtOnce = std::size_t{1} << 24;  // Each column is one read.

template <typename Stored>
Stored load(const char* bytes, bool swapped) {
  std::array<char, sizeof(Stored)> raw{};
  std::memcpy(raw.data(), bytes, raw.size());
  if (swapped) std::reverse(raw.begin(), raw.end());
  return std::bit_cast<Stored>(raw);
}

// Some rows in memory.
struct Piece {
  const char* bytes;
  std::size_t rows;
  std::size_t row_step;
  std::size_t column_step;
};

class ArrayReader final : public Reader {
 public:
  ArrayReader(std::unique_ptr<Stream> stream, Format format, std::size_t dimension)
      : Reader(std::move(stream)), format_(format) {
    try {
      layout_ = layout_of(dimension);
      choose_type();
      check_size();
    } catch (const std::invalid_argument& error) {
      refuse(name(), ": ", error.what());
    }
    schema_ = {.width = layout_.columns,
               .is_vector = layout_.is_vector,
               .is_boolean = layout_.type == "b1"};
  }

  [[nodiscard]] std::string description() const override {
    if (format_ == Format::kNpy) return ".npy of " + layout_.type;
    return format_ == Format::kFloat32 ? "bare float32"
           : format_ == Format::kFvecs ? ".fvecs"
           : format_ == Format::kIvecs ? ".ivecs"
                                       : ".bvecs";
  }

  [[nodiscard]] std::optional<double> progress() const override {
    if (layout_.rows.value_or(0) == 0) return std::nullopt;
    return static_cast<double>(row_) / static_cast<double>(*layout_.rows);
  }

  std::size_t read(const Choice& choice, std::size_t most, Batch& batch) override {
    const std::size_t first = row_;
    while (row_ - first < most && layout_.columns > 0) {
      const std::size_t wanted =
          std::min(most - (row_ - first), layout_.rows ? *layout_.rows - row_ : most);
      const Piece piece = wanted == 0             ? Piece{}
                          : layout_.fortran_order ? next_columns(wanted)
                                                  : next_rows(wanted);
      if (piece.rows == 0) break;
      (this->*convert_)(piece, choice, batch);
    }
    if (row_ == layout_.rows && !stream_->size() && stream_->peek(held_ + 1).size() > held_)
      refuse(name(), ": more bytes follow the array than its header promises");
    return row_ - first;
  }

 private:
  ArrayLayout layout_of(std::size_t dimension) {
    if (format_ == Format::kNpy) return read_npy_header(*stream_);
    if (format_ == Format::kFloat32) return {"f4", dimension};
    const char* type = format_ == Format::kFvecs ? "f4" : format_ == Format::kIvecs ? "i4" : "u1";
    const std::string_view start = stream_->peek(sizeof(std::int32_t));
    if (start.empty()) return {type};
    if (start.size() < sizeof(std::int32_t)) refuse("the file is cut short");
    const auto columns = load<std::int32_t>(start.data(), false);
    if (columns < 1 || columns > std::int32_t{kMaxDimension})
      refuse("its first row claims ", columns, " values, but must have from 1 to ", kMaxDimension);
    return {.type = type, .columns = static_cast<std::size_t>(columns), .counts_rows = true};
  }

  template <typename Stored>
  bool choose(std::string_view type) {
    if (layout_.type != type) return false;
    convert_ = &ArrayReader::convert<Stored>;
    value_bytes_ = sizeof(Stored);
    return true;
  }

  void choose_type() {
    const bool known =
        choose<float>("f4") || choose<double>("f8") || choose<Float16>("f2") ||
        choose<std::uint8_t>("b1") || choose<std::uint8_t>("u1") || choose<std::int8_t>("i1") ||
        choose<std::uint16_t>("u2") || choose<std::int16_t>("i2") || choose<std::uint32_t>("u4") ||
        choose<std::int32_t>("i4") || choose<std::uint64_t>("u8") || choose<std::int64_t>("i8");
    if (!known)
      refuse("its type is ", excerpt(layout_.type),
             "; save booleans, integers or floats of up to 64 bits");
  }

  // A file's size is held against its header at once, and a pipe's as it arrives.
  void check_size() {
    const std::size_t most = layout_.is_vector ? kMaxPoints : kMaxDimension;
    if (layout_.columns > most) refuse("it has ", layout_.columns, " columns; the most is ", most);
    row_bytes_ = layout_.columns * value_bytes_ + (layout_.counts_rows ? sizeof(std::int32_t) : 0);
    if (row_bytes_ == 0) return;
    std::size_t promised = 0;
    if (__builtin_mul_overflow(layout_.rows.value_or(0), row_bytes_, &promised))
      promised = std::numeric_limits<std::size_t>::max();
    // Through a pipe, columns that follow one another have to be held whole.
    if (layout_.fortran_order && !stream_->size()) held_ = promised;
    const std::size_t first_row =
        layout_.rows == 0 || !layout_.rows ? 0 : std::max(held_, row_bytes_);
    const std::size_t left =
        stream_->size() ? *stream_->size() - stream_->position() : stream_->peek(first_row).size();
    if (layout_.rows && (stream_->size() ? left != promised : left < first_row)) {
      refuse("the header promises ", *layout_.rows, " x ", layout_.columns, " values of ",
             value_bytes_, " bytes, but ", left, " bytes follow it");
    }
    if (layout_.rows || !stream_->size()) return;
    if (left % row_bytes_ != 0)
      refuse("its ", left, " bytes do not make whole rows of ", layout_.columns, " values");
    layout_.rows = left / row_bytes_;
  }

  Piece next_rows(std::size_t wanted) {
    const std::size_t asked = std::min(wanted, kBytesAtOnce / row_bytes_ + 1);
    const std::string_view bytes = stream_->peek(asked * row_bytes_);
    const std::size_t rows = std::min(asked, bytes.size() / row_bytes_);
    if (rows == 0 && (layout_.rows || !bytes.empty()))
      refuse(name(), ": the file is cut short, in row ", row_);
    for (std::size_t i = 0; layout_.counts_rows && i < rows; ++i) {
      const auto length = load<std::int32_t>(&bytes[i * row_bytes_], false);
      if (std::cmp_not_equal(length, layout_.columns))
        refuse(name(), ": row ", row_ + i, " claims ", length, " values, but the first has ",
               layout_.columns);
    }
    stream_->consume(rows * row_bytes_);
    if (rows == 0) return {};
    return {bytes.data() + (layout_.counts_rows ? sizeof(std::int32_t) : 0), rows, row_bytes_,
            value_bytes_};
  }

  Piece next_columns(std::size_t wanted) {
    const std::size_t column_bytes = *layout_.rows * value_bytes_;
    if (held_ > 0)
      return {stream_->peek(held_).data() + row_ * value_bytes_, wanted, value_bytes_,
              column_bytes};
    const std::size_t rows = std::min(wanted, kFortranBytesAtOnce / row_bytes_ + 1);
    scratch_.resize(rows * row_bytes_);
    for (std::size_t column = 0; column < layout_.columns; ++column) {
      stream_->read_at(
          stream_->position() + column * column_bytes + row_ * value_bytes_,
          std::span(scratch_).subspan(column * rows * value_bytes_, rows * value_bytes_));
    }
    return {scratch_.data(), rows, value_bytes_, rows * value_bytes_};
  }

  template <typename Stored>
  void convert(const Piece& piece, const Choice& choice, Batch& batch) {
    for (std::size_t i = 0; i < piece.rows; ++i, ++row_) {
      const auto value_at = [&](std::size_t column) {
        const auto value = load<Stored>(
            piece.bytes + i * piece.row_step + column * piece.column_step, layout_.swapped);
        if constexpr (Half<Stored>) {
          return static_cast<float>(value);
        } else {
          return +value;
        }
      };
      for (const std::size_t column : choice.columns) {
        const double value = checked(value_at(column), column);
        if (const char* problem = choice.problem_with(value))
          refuse_at(fmt::to_string(value), column, problem);
        batch.numbers.push_back(value);
      }
      if (choice.label) batch.labels.push_back(fmt::to_string(value_at(*choice.label)));
    }
  }

  template <typename Number>
  [[nodiscard]] double checked(Number value, std::size_t column) const {
    if constexpr (std::is_floating_point_v<Number>) {
      if (!std::isfinite(value))
        refuse_at(std::isnan(value) ? "NaN" : "infinity", column, "is not a finite number");
    } else if constexpr (sizeof(Number) == 8) {
      const auto bits = static_cast<std::uint64_t>(value);
      if (!fits_double(value > 0 ? bits : 0 - bits))
        refuse_at(std::to_string(value), column,
                  "has no exact float64; subtract an offset or round it first");
    }
    return static_cast<double>(value);
  }

  [[noreturn]] void refuse_at(const std::string& value, std::size_t column,
                              const char* problem) const {
    refuse(name(), ": ", value, " at row ", row_, ", column ", column, " ", problem);
  }

  Format format_;
  ArrayLayout layout_;
  void (ArrayReader::*convert_)(const Piece&, const Choice&, Batch&) = nullptr;
  std::size_t value_bytes_ = 0;
  std::size_t row_bytes_ = 0;
  std::size_t held_ = 0;  // The bytes that stay in the stream's buffer.
  std::size_t row_ = 0;
  std::vector<char> scratch_;
};

}  // namespace

std::unique_ptr<Reader> open_array(std::unique_ptr<Stream> stream, Format format,
                                   std::size_t dimension) {
  return std::make_unique<ArrayReader>(std::move(stream), format, dimension);
}

}  // namespace ballcover
