#include "formats/npy.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <fstream>
#include <limits>
#include <stdexcept>
#include <string>
#include <string_view>
#include <system_error>

namespace ballcover {
namespace {

constexpr std::string_view kMagic = "\x93NUMPY";
constexpr std::size_t kLongestHeader = std::size_t{1} << 16;
constexpr std::size_t kValuesPerRead = std::size_t{1} << 16;

struct Header {
  std::string type;  // Such as "f4".
  bool swapped = false;
  bool fortran_order = false;
  std::size_t rows = 1;
  std::size_t columns = 0;
  bool is_vector = false;
};

struct Half {
  std::uint16_t bits;
};

float widen(Half half) {
  const int exponent = half.bits >> 10 & 31;
  const auto fraction = static_cast<float>(half.bits & 1023);
  float size =
      exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(fraction + 1024, exponent - 25);
  if (exponent == 31) {
    size = fraction == 0 ? std::numeric_limits<float>::infinity()
                         : std::numeric_limits<float>::quiet_NaN();
  }
  return half.bits >> 15 != 0 ? -size : size;
}

// Whether a double holds it: its significant bits must span at most 53.
template <typename Integer>
bool fits_double(Integer value) {
  const auto bits = static_cast<std::uint64_t>(value);
  const std::uint64_t size = value > 0 ? bits : 0 - bits;
  return std::countl_zero(size) + std::countr_zero(size) >= 64 - 53;
}

// The text after `key:` in the header's dictionary.
std::string_view value_of(std::string_view text, std::string_view key) {
  const std::size_t colon = text.find(':', text.find(key));
  const std::size_t start =
      colon == std::string_view::npos ? colon : text.find_first_not_of(' ', colon + 1);
  if (start == std::string_view::npos) {
    throw std::invalid_argument("the header has no '" + std::string(key) + "'");
  }
  return text.substr(start);
}

void parse_type(std::string_view text, Header& header) {
  const std::size_t end = text.find(text[0], 1);
  if ((text[0] != '\'' && text[0] != '"') || end == std::string_view::npos) {
    throw std::invalid_argument("it holds records; save a plain array of numbers");
  }
  text = text.substr(1, end - 1);
  header.swapped = text.starts_with(std::endian::native == std::endian::little ? '>' : '<');
  header.type = text.substr(std::min(text.find_first_not_of("<>|="), text.size()));
}

void parse_shape(std::string_view text, Header& header) {
  std::vector<std::size_t> shape;
  const bool opened = text.starts_with('(');
  for (text.remove_prefix(1);;) {
    text.remove_prefix(std::min(text.find_first_not_of(" ,L"), text.size()));
    if (opened && text.starts_with(')')) break;
    const auto [end, error] =
        std::from_chars(text.data(), text.data() + text.size(), shape.emplace_back());
    if (error != std::errc()) throw std::invalid_argument("the header's shape is damaged");
    text.remove_prefix(static_cast<std::size_t>(end - text.data()));
  }
  if (shape.empty() || shape.size() > 2) {
    throw std::invalid_argument("the array has " + std::to_string(shape.size()) +
                                " axes; reshape it to 2, with one point a row");
  }
  header.is_vector = shape.size() == 1;
  header.rows = header.is_vector ? 1 : shape[0];
  header.columns = shape.back();
  if (header.columns == 0) throw std::invalid_argument("the array has no columns");
}

class Reader {
 public:
  explicit Reader(const std::filesystem::path& path) : file_(path, std::ios::binary) {
    std::error_code error(file_ ? 0 : errno, std::generic_category());
    if (!error) left_ = std::filesystem::file_size(path, error);
    if (error) throw std::system_error(error, "cannot read " + path.string());
  }

  Table read() {
    read_header();
    const std::string& type = header_.type;
    if (type == "f4") return read_values<float, float>();
    if (type == "f8") return read_values<double, double>();
    if (type == "f2") return read_values<Half, float>();
    if (type == "u1" || type == "b1") return read_values<std::uint8_t, float>();
    if (type == "i1") return read_values<std::int8_t, float>();
    if (type == "u2") return read_values<std::uint16_t, float>();
    if (type == "i2") return read_values<std::int16_t, float>();
    if (type == "u4") return read_values<std::uint32_t, double>();
    if (type == "i4") return read_values<std::int32_t, double>();
    if (type == "u8") return read_values<std::uint64_t, double>();
    if (type == "i8") return read_values<std::int64_t, double>();
    throw std::invalid_argument("its type is '" + type +
                                "'; save booleans, integers or floats of up to 64 bits");
  }

 private:
  std::string take(std::size_t bytes) {
    std::string text(std::min(bytes, left_), '\0');
    if (bytes > left_ || !file_.read(text.data(), static_cast<std::streamsize>(bytes))) {
      throw std::invalid_argument("the file is cut short");
    }
    left_ -= bytes;
    return text;
  }

  void read_header() {
    if (take(std::min(kMagic.size(), left_)) != kMagic) {
      throw std::invalid_argument("not a .npy file; write one with numpy.save");
    }
    const int version = static_cast<unsigned char>(take(2)[0]);
    if (version < 1 || version > 3) {
      throw std::invalid_argument(".npy format version " + std::to_string(version) + " is unknown");
    }
    std::size_t length = 0;
    int shift = 0;
    for (const char byte : take(version == 1 ? 2 : 4)) {
      length |= std::size_t{static_cast<unsigned char>(byte)} << shift;
      shift += 8;
    }
    if (length > kLongestHeader) throw std::invalid_argument("the header is longer than 64 KiB");
    const std::string text = take(length);
    parse_type(value_of(text, "descr"), header_);
    parse_shape(value_of(text, "shape"), header_);
    const std::string_view order = value_of(text, "fortran_order");
    header_.fortran_order = order.starts_with("True");
    if (!header_.fortran_order && !order.starts_with("False")) {
      throw std::invalid_argument("the header's fortran_order is damaged");
    }
  }

  template <typename Stored, typename Kept>
  Kept convert(const char* bytes, std::size_t place) const {
    std::array<char, sizeof(Stored)> raw{};
    std::memcpy(raw.data(), bytes, raw.size());
    if (header_.swapped) std::reverse(raw.begin(), raw.end());
    const auto value = std::bit_cast<Stored>(raw);
    if constexpr (std::is_same_v<Stored, Half>) {
      return widen(value);
    } else {
      if constexpr (std::is_integral_v<Stored> && sizeof(Stored) == 8) {
        if (!fits_double(value)) {
          throw std::invalid_argument(
              std::to_string(value) + " at row " + std::to_string(place / header_.columns) +
              ", column " + std::to_string(place % header_.columns) +
              " has no exact float64; subtract an offset or round it first");
        }
      }
      return static_cast<Kept>(value);
    }
  }

  template <typename Stored, typename Kept>
  Table read_values() {
    const std::size_t rows = header_.rows;
    const std::size_t columns = header_.columns;
    if (rows > left_ / sizeof(Stored) / columns || rows * columns * sizeof(Stored) != left_) {
      throw std::invalid_argument("the header promises " + std::to_string(rows) + " x " +
                                  std::to_string(columns) + " values of " +
                                  std::to_string(sizeof(Stored)) + " bytes, but " +
                                  std::to_string(left_) + " bytes follow it");
    }
    std::vector<Kept> values(rows * columns);
    for (std::size_t first = 0; first < values.size(); first += kValuesPerRead) {
      const std::size_t count = std::min(kValuesPerRead, values.size() - first);
      const std::string bytes = take(count * sizeof(Stored));
      for (std::size_t i = first; i < first + count; ++i) {
        const std::size_t place = header_.fortran_order ? i % rows * columns + i / rows : i;
        values[place] = convert<Stored, Kept>(&bytes[(i - first) * sizeof(Stored)], place);
      }
    }
    return {std::move(values), columns, header_.is_vector};
  }

  std::ifstream file_;
  std::size_t left_ = 0;
  Header header_;
};

}  // namespace

Table read_npy(const std::filesystem::path& path) {
  try {
    return Reader(path).read();
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(path.string() + ": " + error.what());
  }
}

}  // namespace ballcover
