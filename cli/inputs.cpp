#include "inputs.h"

#include <stdexcept>

#include "api/checks.h"
#include "metric/spaces.h"

namespace ballcover::cli {
namespace {

template <typename Check>
Table read_checked(const std::string& path, const Check& check) {
  Table table = read_npy(path);
  try {
    const Execution execution{.threads = 1};
    Job job(execution, "check");
    check(table, job);
  } catch (const std::invalid_argument& error) {
    refuse(path, ": ", error.what());
  }
  return table;
}

}  // namespace

Table read_points(const std::string& path) {
  return read_checked(path, [](const Table& table, Job& job) {
    if (table.was_vector) refuse("the array has 1 axis; reshape it to 2, with one point a row");
    check_values(table.view(), "points", job);
  });
}

Table read_queries(const std::string& path, const Table& points) {
  return read_checked(path, [&](const Table& table, Job& job) {
    check_queries(table.view(), points.view(), *euclidean_space(points.columns), job);
  });
}

}  // namespace ballcover::cli
