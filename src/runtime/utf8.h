#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <optional>
#include <string_view>

namespace ballcover {

// Takes one code point off the front, unless the text is malformed there.
inline std::optional<char32_t> take_code_point(std::string_view& utf8) {
  constexpr std::array<char32_t, 5> kLeast{0, 0, 0x80, 0x800, 0x1'0000};
  const auto lead = static_cast<unsigned char>(utf8[0]);
  const auto ones = static_cast<std::size_t>(std::countl_one(lead));
  if (ones == 1 || ones > 4 || ones > utf8.size()) return std::nullopt;
  char32_t code = lead & (0x7FU >> ones);
  for (std::size_t i = 1; i < ones; ++i) {
    const auto next = static_cast<unsigned char>(utf8[i]);
    if (next >> 6 != 2) return std::nullopt;
    code = code << 6 | (next & 0x3FU);
  }
  if (code < kLeast[ones] || code > 0x10'FFFF || (code >= 0xD800 && code < 0xE000))
    return std::nullopt;
  utf8.remove_prefix(ones == 0 ? 1 : ones);
  return code;
}

}  // namespace ballcover
