// Reading and checking the input files. Errors name the file.
#pragma once

#include <string>

#include "formats/npy.h"

namespace ballcover::cli {

Table read_points(const std::string& path);
Table read_queries(const std::string& path, const Table& points);

}  // namespace ballcover::cli
