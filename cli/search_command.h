#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "ballcover/index.h"

namespace ballcover::cli {

inline constexpr std::size_t kDefaultK = 10;

struct SearchArguments {
  std::string data;
  std::optional<std::string> queries;  // Unset for the self-join.
  std::string output;                  // Empty for standard output.
  std::optional<std::size_t> k;
  std::optional<double> radius;
  std::size_t max_results = kDefaultMaxResults;
  std::size_t threads = 0;
};

void run_search(const SearchArguments& arguments);

}  // namespace ballcover::cli
