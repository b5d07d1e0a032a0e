#include <fmt/compile.h>
#include <fmt/format.h>

#include <iterator>
#include <limits>

#include "commands.h"
#include "formats/output_file.h"
#include "inputs.h"
#include "terminal.h"

namespace ballcover::cli {
namespace {

class CsvWriter {
 public:
  explicit CsvWriter(OutputFile& file) : file_(file) { text_ = "query,rank,id,distance\n"; }

  // Distances take the fewest digits that read back as the same float64.
  void write_row(std::size_t query, std::span<const std::int64_t> ids,
                 std::span<const double> distances) {
    for (std::size_t i = 0; i < ids.size() && ids[i] >= 0; ++i) {
      fmt::format_to(std::back_inserter(text_), FMT_COMPILE("{},{},{},{}\n"), query, i + 1, ids[i],
                     distances[i]);
      if (text_.size() >= kFlushBytes) flush();
    }
  }

  void flush() {
    if (pending_signal() != 0) throw Cancelled();
    file_.write(text_);
    text_.clear();
  }

 private:
  static constexpr std::size_t kFlushBytes = std::size_t{1} << 16;

  OutputFile& file_;
  std::string text_;
};

void write(const Neighbours& found, CsvWriter& writer) {
  for (std::size_t query = 0; query * found.k < found.ids.size(); ++query) {
    writer.write_row(query, std::span(found.ids).subspan(query * found.k, found.k),
                     std::span(found.distances).subspan(query * found.k, found.k));
  }
}

void write(const RangeNeighbours& found, CsvWriter& writer) {
  for (std::size_t query = 0; query + 1 < found.offsets.size(); ++query) {
    const auto first = static_cast<std::size_t>(found.offsets[query]);
    const auto count = static_cast<std::size_t>(found.offsets[query + 1]) - first;
    writer.write_row(query, std::span(found.ids).subspan(first, count),
                     std::span(found.distances).subspan(first, count));
  }
}

}  // namespace

void run_search(const SearchArguments& arguments) {
  // Both files are checked, and the output is opened, before the time goes into a build.
  Table data = read_points(arguments.data);
  std::optional<Table> queries;
  if (arguments.queries) queries = read_queries(*arguments.queries, data);
  catch_signals();
  OutputFile file(arguments.output);

  const Execution execution{.threads = arguments.threads, .progress = show_progress};
  const Index index(data.view(), {.metric = arguments.metric, .execution = execution});
  data = {};

  CsvWriter writer(file);
  if (arguments.radius && !arguments.k) {
    const RangeOptions options{.max_results = arguments.max_results, .execution = execution};
    write(queries ? index.range(queries->view(), *arguments.radius, options)
                  : index.range_self(*arguments.radius, options),
          writer);
  } else {
    const std::size_t k = arguments.k.value_or(kDefaultK);
    const KnnOptions options{
        .max_distance = arguments.radius.value_or(std::numeric_limits<double>::infinity()),
        .eps = arguments.eps,
        .max_lists = arguments.max_lists,
        .execution = execution};
    write(queries ? index.knn(queries->view(), k, options) : index.knn_self(k, options), writer);
  }
  writer.flush();
  file.commit();
}

}  // namespace ballcover::cli
