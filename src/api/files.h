// Saving and loading, as the front ends need them: either kind of index, and in memory too.
#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <span>
#include <variant>

#include "ballcover/index.h"
#include "ballcover/one_shot_index.h"

namespace ballcover {

using AnyIndex = std::variant<Index, OneShotIndex>;

AnyIndex load_any(const std::filesystem::path& path, const LoadOptions& options);

// It copies the bytes.
AnyIndex from_bytes(std::span<const std::byte> bytes, const LoadOptions& options);

// Writes what save() would, to the memory that `allocate` gives for that many bytes.
using Allocate = std::function<char*(std::size_t)>;
void to_bytes(const Index& index, const Allocate& allocate, const Execution& execution);
void to_bytes(const OneShotIndex& index, const Allocate& allocate, const Execution& execution);

}  // namespace ballcover
