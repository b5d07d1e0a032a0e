#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <typeinfo>
#include <vector>

namespace ballcover {

/// The most points and the most columns that an index or a brute-force search takes. Points that
/// were removed still count, because their ids are not reused.
inline constexpr std::size_t kMaxPoints = 4'000'000'000;
inline constexpr std::size_t kMaxDimension = std::size_t{1} << 20;

/// Index files hold these numbers.
enum class PointKind {
  kFloat32 = 0,
  kFloat64 = 1,
  kBits = 2,
  kStrings = 3,
  kUint8 = 4,
  kInt8 = 5,
  kObjects = 6,
  kFloat16 = 7,
  kBFloat16 = 8,
};

/// Borrowed points, one a row: vectors, bits, strings, or objects of the caller's own type.
class PointsView {
 public:
  PointsView() = default;

  /// Vectors, in row-major order.
  PointsView(std::span<const float> values, std::size_t columns)
      : PointsView(PointKind::kFloat32, std::as_bytes(values), columns, columns * sizeof(float)) {}
  PointsView(std::span<const double> values, std::size_t columns)
      : PointsView(PointKind::kFloat64, std::as_bytes(values), columns, columns * sizeof(double)) {}
  PointsView(std::span<const std::uint8_t> values, std::size_t columns)
      : PointsView(PointKind::kUint8, std::as_bytes(values), columns, columns) {}
  PointsView(std::span<const std::int8_t> values, std::size_t columns)
      : PointsView(PointKind::kInt8, std::as_bytes(values), columns, columns) {}

  /// Vectors of two-byte floats, given by their bits: IEEE 754's binary16, and bfloat16.
  static PointsView float16(std::span<const std::uint16_t> bits, std::size_t columns) {
    return {PointKind::kFloat16, std::as_bytes(bits), columns, 2 * columns};
  }
  static PointsView bfloat16(std::span<const std::uint16_t> bits, std::size_t columns) {
    return {PointKind::kBFloat16, std::as_bytes(bits), columns, 2 * columns};
  }

  /// Rows of `columns` bits, highest bit first, each padded with zeros to whole bytes.
  static PointsView bits(std::span<const std::uint8_t> packed, std::size_t columns) {
    return {PointKind::kBits, std::as_bytes(packed), columns, (columns + 7) / 8};
  }

  /// String i is the code points of `text` from `offsets[i]` to `offsets[i + 1]`. See `Strings`.
  static PointsView strings(std::u32string_view text, std::span<const std::size_t> offsets);

  /// Points for a `custom_metric`. An index copies them.
  template <typename T>
  static PointsView objects(std::span<const T> values) {
    static const ObjectType type{typeid(T), &copy_objects<T>};
    // NOLINTNEXTLINE(bugprone-sizeof-expression): a point may be a pointer.
    PointsView view(PointKind::kObjects, std::as_bytes(values), 1, sizeof(T));
    view.columns_ = 0;
    view.object_type_ = &type;
    return view;
  }
  template <typename T>
  static PointsView objects(const std::vector<T>& values) {
    return objects(std::span<const T>(values));
  }

  [[nodiscard]] PointKind kind() const { return kind_; }
  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t columns() const { return columns_; }  ///< 0 for strings and objects.

  /// The memory of one row.
  [[nodiscard]] std::span<const std::byte> row(std::size_t index) const {
    if (offsets_ == nullptr) return {data_ + index * row_bytes_, row_bytes_};
    return {data_ + offsets_[index] * sizeof(char32_t),
            (offsets_[index + 1] - offsets_[index]) * sizeof(char32_t)};
  }

  /// `count` rows from `first` on.
  [[nodiscard]] PointsView slice(std::size_t first, std::size_t count) const {
    if (first > rows_ || count > rows_ - first) {
      throw std::out_of_range("the slice ends past row " + std::to_string(rows_));
    }
    PointsView part = *this;
    if (offsets_ != nullptr) {
      part.offsets_ += first;
    } else {
      part.data_ += first * row_bytes_;
    }
    part.rows_ = count;
    return part;
  }

 private:
  friend class Rows;
  friend class StoredRows;

  struct ObjectType {
    const std::type_info& type;
    std::shared_ptr<const void> (*copy)(std::span<const void* const> objects);
  };

  template <typename T>
  static std::shared_ptr<const void> copy_objects(std::span<const void* const> objects) {
    const auto copies = std::make_shared<std::vector<T>>();
    copies->reserve(objects.size());
    for (const void* object : objects) copies->push_back(*static_cast<const T*>(object));
    return {copies, copies->data()};
  }

  PointsView(PointKind kind, std::span<const std::byte> bytes, std::size_t columns,
             std::size_t row_bytes);

  const std::byte* data_ = nullptr;
  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
  std::size_t row_bytes_ = 0;  // For strings, about their average.
  const std::size_t* offsets_ = nullptr;
  const ObjectType* object_type_ = nullptr;
  PointKind kind_ = PointKind::kFloat32;
};

/// Strings, held as a `PointsView` needs them.
class Strings {
 public:
  Strings() = default;

  /// From any range of UTF-8 or UTF-32 strings.
  template <typename Range>
  explicit Strings(const Range& strings) {
    for (const auto& string : strings) push_back(string);
  }

  void push_back(std::string_view utf8);  ///< Throws `std::invalid_argument` if it is malformed.
  void push_back(std::u32string_view code_points);

  [[nodiscard]] PointsView view() const { return PointsView::strings(text_, offsets_); }

 private:
  std::u32string text_;
  std::vector<std::size_t> offsets_{0};
};

}  // namespace ballcover
