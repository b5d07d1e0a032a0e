#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "ballcover/index.h"

namespace ballcover::cli {

inline constexpr std::size_t kDefaultK = 10;

// What the commands that search have in common.
struct CommonArguments {
  std::string data;
  std::optional<std::string> queries;  // Unset for the self-join.
  Metric metric;
  std::optional<std::size_t> k;
  double eps = 0;
  std::optional<std::size_t> max_lists;
  std::size_t threads = 0;
};

struct SearchArguments : CommonArguments {
  std::string output;  // Empty for standard output.
  std::optional<double> radius;
  std::size_t max_results = kDefaultMaxResults;
};

struct EvaluateArguments : CommonArguments {
  std::optional<double> recall;
  bool one_shot = false;
  std::optional<std::size_t> n_representatives;
  std::optional<std::size_t> list_size;
};

void run_evaluate(const EvaluateArguments& arguments);
void run_search(const SearchArguments& arguments);

}  // namespace ballcover::cli
