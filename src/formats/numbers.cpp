#include "formats/numbers.h"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstring>
#include <span>
#include <utility>

#include "runtime/words.h"

namespace ballcover {
namespace {

constexpr std::size_t kLongestNumber = 2048;

// No-break spaces in UTF-8 and in a code page, thin ones, and the Swiss apostrophes.
constexpr std::array<std::string_view, 7> kSpaces{
    " ", "\xC2\xA0", "\xA0", "\xE2\x80\xAF", "\xE2\x80\x89", "'", "\xE2\x80\x99"};
constexpr std::size_t kRealSpaces = 5;
constexpr std::string_view kMinusSign = "\xE2\x88\x92";

bool take(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

std::string_view trimmed(std::string_view text) {
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view space : std::span(kSpaces).first(kRealSpaces)) {
      take(text, space);
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(digits.size());
  return digits;
}

// Returns the end of the number, or null. One that is too small for a double is 0, and one too
// large is infinity. Every fast_float stores that value, but later ones also report it as out of
// range.
const char* nearest_double(const char* begin, const char* end, char decimal, double& value) {
  const auto [stop, error] = fast_float::from_chars_advanced(
      begin, end, value, fast_float::parse_options(fast_float::chars_format::general, decimal));
  return error == std::errc() || error == std::errc::result_out_of_range ? stop : nullptr;
}

std::optional<double> plain_number(std::string_view text, char decimal) {
  double value = 0;
  const char* end = text.data() + text.size();
  const char* stop = nearest_double(text.data(), end, decimal, value);
  if (stop == nullptr || stop != end) return std::nullopt;
  return value;
}

// Up to eight come at once, with no branch on how many there are.
const char* add_digits(const char* at, const char* end, std::uint64_t& value) {
  static constexpr std::array<std::uint64_t, 9> kShifts{
      1, 10, 100, 1'000, 10'000, 100'000, 1'000'000, 10'000'000, 100'000'000};
  if (std::uint64_t word = 0; end - at >= 8) {
    std::memcpy(&word, at, sizeof word);
    word ^= 0x3030'3030'3030'3030;
    const auto count = static_cast<std::size_t>(
        std::countr_zero((word | (word + 0x7676'7676'7676'7676)) & 0x8080'8080'8080'8080) / 8);
    if (count == 0) return at;
    word <<= 64 - 8 * count;
    word = (word * 10 + (word >> 8)) & 0x00FF'00FF'00FF'00FF;
    word = (word * 100 + (word >> 16)) & 0x0000'FFFF'0000'FFFF;
    value = value * kShifts[count] + ((word * 10'000 + (word >> 32)) & 0xFFFF'FFFF);
    at += count;
    if (count < 8) return at;
  }
  for (unsigned digit = 0; (digit = static_cast<unsigned char>(*at) - unsigned{'0'}) < 10; ++at)
    value = 10 * value + digit;
  return at;
}

// Returns the end of the number, or null. Up to 15 digits and a power of ten are both doubles, so
// their quotient is the nearest one.
const char* take_number(const char* begin, const char* end, char decimal, double& value) {
  static constexpr std::array kPowers{1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                      1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  static constexpr std::array kSigns{1.0, -1.0};
  const std::size_t negative = *begin == '-' ? 1 : 0;
  std::uint64_t digits = 0;
  const char* whole_end = add_digits(begin + negative, end, digits);
  if (whole_end == begin + negative) return nullptr;
  const bool has_decimal = *whole_end == decimal && decimal != 0;
  const char* at = has_decimal ? add_digits(whole_end + 1, end, digits) : whole_end;
  if (at - begin < std::ssize(kPowers) && (*at | 0x20) != 'e') {
    value = kSigns[negative] * static_cast<double>(static_cast<std::int64_t>(digits));
    if (has_decimal) value /= kPowers[static_cast<std::size_t>(at - whole_end - 1)];
    return at;
  }
  if (decimal == 0 && *at == '.') return nullptr;
  const char* stop = nearest_double(begin, end, decimal == ',' ? ',' : '.', value);
  return stop != nullptr && std::abs(value) < 0x1p53 ? stop : nullptr;
}

// A number with no separators and a decimal point.
struct Reading {
  std::string text;
  bool has_decimal = false;
  bool has_other_mark = false;  // Between its thousands.
};

std::optional<Reading> read_with(std::string_view text, char decimal) {
  const char other = decimal == '.' ? ',' : '.';
  Reading reading;
  if (take(text, "-") || take(text, kMinusSign)) {
    reading.text = "-";
  } else {
    take(text, "+");
  }
  const std::string_view first = take_digits(text);
  reading.text += first;
  while (!first.empty() && first.size() <= 3 && first[0] != '0') {
    if (take(text, {&other, 1})) {
      reading.has_other_mark = true;
    } else if (std::ranges::none_of(kSpaces,
                                    [&](std::string_view space) { return take(text, space); })) {
      break;
    }
    const std::string_view group = take_digits(text);
    if (group.size() != 3) return std::nullopt;
    reading.text += group;
  }
  if (take(text, {&decimal, 1})) {
    // A comma with no digit after it is a delimiter.
    const std::string_view fraction = take_digits(text);
    if (fraction.empty() && decimal == ',') return std::nullopt;
    reading.has_decimal = true;
    reading.text.append(".").append(fraction);
  } else if (first.empty()) {
    return std::nullopt;
  }
  if (!text.empty() && text[0] != 'e' && text[0] != 'E') return std::nullopt;
  reading.text += text;
  return plain_number(reading.text, '.') ? std::optional(reading) : std::nullopt;
}

std::optional<double> truth_of(std::string_view text) {
  const std::string lower = lower_case(text);
  return lower == "true" ? 1.0 : lower == "false" ? std::optional(0.0) : std::nullopt;
}

// Time stamps and ids have up to 20 digits, and lose the last of them in a double.
bool loses_digits(std::string_view text, double value) {
  if (std::abs(value) < 0x1p53) return false;
  take(text, "-");
  std::uint64_t whole = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), whole);
  return error == std::errc() && stop == text.data() + text.size() && !fits_double(whole);
}

}  // namespace

CellKind kind_of(std::string_view text) {
  if (const auto value = plain_number(text, '.'))
    return std::isfinite(*value) ? CellKind::kNumber : CellKind::kMissing;
  if (text.size() > kLongestNumber) return CellKind::kText;
  text = trimmed(text);
  if (text.empty()) return CellKind::kEmpty;
  if (read_with(text, '.') || read_with(text, ',') || truth_of(text)) return CellKind::kNumber;
  return lists("na n/a #n/a <na> null none - ? . #div/0! #value! #num! #ref!", lower_case(text))
             ? CellKind::kMissing
             : CellKind::kText;
}

void NumberParser::learn(std::string_view text) {
  if (text.size() > kLongestNumber || text.find_first_of(".,") == std::string_view::npos) return;
  text = trimmed(text);
  const std::optional<Reading> point = read_with(text, '.');
  const std::optional<Reading> comma = read_with(text, ',');
  if (point.has_value() == comma.has_value()) return;
  const char shown = point ? '.' : ',';
  if (decimal_ == 0) decimal_ = shown;
  if (decimal_ == shown && (point ? point : comma)->has_other_mark) groups_ = true;
}

bool NumberParser::parse_line(std::string_view line, char delimiter,
                              std::span<const char> is_number, double* values,
                              std::string_view* texts) const {
  static constexpr std::array kDigits{0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0};
  if (line.ends_with('\r')) line.remove_suffix(1);
  const char* at = line.data();
  const char* end = at + line.size();
  for (std::size_t column = 0; delimiter != decimal_; ++column, ++at) {
    // Flags and counts are mostly one digit, and come in runs.
    for (unsigned digit = 0; column + 1 < is_number.size() &&
                             (digit = static_cast<unsigned char>(*at) - unsigned{'0'}) < 10 &&
                             at[1] == delimiter && is_number[column] != 0;
         at += 2)
      values[column++] = kDigits[digit];
    if (is_number[column] != 0) {
      at = take_number(at, end, decimal_, values[column]);
      if (at == nullptr) return false;
    } else {
      const char* begin = at;
      for (; at != end && *at != delimiter; ++at) {
        if (static_cast<unsigned char>(*at) < ' ') return false;
      }
      if (at == begin || *begin == '"' || *begin == '#' || *begin == ' ' || at[-1] == ' ')
        return false;
      texts[column] = {begin, at};
    }
    if (column + 1 == is_number.size()) return at == end;
    if (at == end || *at != delimiter) return false;
  }
  return false;
}

std::optional<double> NumberParser::parse_long(std::string_view text) {
  if (decimal_ != 0 || text.find('.') == std::string_view::npos) {
    const std::optional<double> value = plain_number(text, decimal_ == ',' ? ',' : '.');
    if (value && std::abs(*value) < 0x1p53) return value;
  }
  return parse_unusual(text);
}

std::optional<double> NumberParser::parse_unusual(std::string_view text) {
  const CellKind kind = kind_of(text);
  if (kind == CellKind::kEmpty) return fail("is empty");
  if (kind == CellKind::kText) return fail("is not a number");
  if (kind == CellKind::kMissing) return fail("is not a finite number");
  text = trimmed(text);
  if (const auto truth = truth_of(text)) return truth;

  learn(text);
  if (decimal_ == 0 && !commas_are_usual_ && text.find('.') != std::string_view::npos)
    decimal_ = '.';
  const std::optional<Reading> reading = read_with(text, decimal_ == ',' ? ',' : '.');
  if (!reading) {
    return fail(decimal_ == ',' ? "has a decimal point, but the decimal mark here is a comma"
                                : "has a decimal comma, but the decimal mark here is a point");
  }
  if ((reading->has_other_mark && !groups_) || (reading->has_decimal && decimal_ == 0))
    return fail("could have decimals or thousands; give --decimal point or --decimal comma");
  const double value = *plain_number(reading->text, '.');
  if (!std::isfinite(value)) return fail("is not a finite number");
  if (loses_digits(reading->text, value))
    return fail("has no exact float64; subtract an offset or round it first");
  return value;
}

std::nullopt_t NumberParser::fail(std::string problem) {
  problem_ = std::move(problem);
  return std::nullopt;
}

}  // namespace ballcover
