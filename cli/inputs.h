// A command's DATA and QUERIES, and the index that comes of them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "api/files.h"
#include "commands.h"
#include "point_source.h"
#include "store/notes.h"

namespace ballcover::cli {

class Inputs {
 public:
  // Opens the files and reads their headers, or loads the index. It refuses any option that would
  // then go unused. The arguments must outlive it.
  explicit Inputs(const Arguments& arguments);

  [[nodiscard]] bool is_index() const { return !data_; }
  [[nodiscard]] bool is_one_shot() const;
  [[nodiscard]] const Metric& metric() const { return metric_; }

  // Throws UsageError if the metric cannot have --radius.
  void check_radius() const;

  // These two are for data that is not an index.
  [[nodiscard]] const PointSource& data() const { return *data_; }
  Points read_data();

  [[nodiscard]] bool has_queries() const { return queries_.has_value(); }
  [[nodiscard]] PointSource& queries() { return *queries_; }
  [[nodiscard]] bool has_labels() const;  // On the data's command line, or on the queries.

  // Builds it at the first call.
  const AnyIndex& index();
  const Notes& notes();

 private:
  void open_data();
  void open_index();
  void open_queries();
  std::unique_ptr<Reader> open(const std::string& path, const ColumnRequest& request);
  void check_options_are_used() const;

  const Arguments& arguments_;
  Metric metric_;
  Takes takes_ = Takes::kVectors;
  std::size_t dimension_ = 0;
  DataColumns columns_;
  std::optional<PointSource> data_;
  std::optional<PointSource> queries_;
  std::optional<AnyIndex> index_;
  std::vector<Format> formats_;
};

// Throws UsageError if writing here would replace one of the command's own inputs.
void check_not_an_input(const std::string& output, const Arguments& arguments);

// Throws UsageError for the first of these options, if there is one.
void refuse_given(const std::vector<std::string>& options, std::string_view reason);

}  // namespace ballcover::cli
