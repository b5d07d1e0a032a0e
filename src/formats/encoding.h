#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "formats/stream.h"

namespace ballcover {

// The text as UTF-8, with no byte-order mark. A mark says what it is; otherwise `encoding` does, if
// it is not empty. With neither, UTF-16 shows by its zeros, and other bytes pass unchanged. Binary
// content is refused.
std::unique_ptr<Stream> decoded(std::unique_ptr<Stream> bytes, const std::string& encoding);

bool is_known_encoding(const std::string& encoding);
bool is_utf8(std::string_view text);
std::string from_windows_1252(std::string_view text);

// For a message: short, and safe on a terminal.
std::string excerpt(std::string_view text);

}  // namespace ballcover
