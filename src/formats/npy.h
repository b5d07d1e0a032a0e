#pragma once

#include <cstddef>
#include <filesystem>
#include <variant>
#include <vector>

#include "ballcover/points_view.h"

namespace ballcover {

// A file's numbers, row-major, in the narrower of the two types that loses nothing of them.
struct Table {
  std::variant<std::vector<float>, std::vector<double>> values;
  std::size_t columns = 0;
  bool was_vector = false;  // The file held one axis, which became one row.

  [[nodiscard]] PointsView view() const {
    return std::visit([&](const auto& numbers) { return PointsView(numbers, columns); }, values);
  }
};

// Reads a NumPy array of one or two axes: booleans, integers or floats of up to 64 bits, in either
// byte order and either layout. Throws std::system_error if the file cannot be read, and
// std::invalid_argument if its content is wrong. Both name the file.
Table read_npy(const std::filesystem::path& path);

}  // namespace ballcover
