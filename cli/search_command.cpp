#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <limits>
#include <utility>

#include "api/checks.h"
#include "inputs.h"
#include "lists.h"
#include "runtime/words.h"
#include "terminal.h"

namespace ballcover::cli {
namespace {

// A chunk of queries is as large as the search's own waves, unless it or its results would pass
// this many values.
constexpr std::size_t kLargestChunk = std::size_t{1} << 16;
constexpr std::size_t kValuesPerChunk = std::size_t{1} << 22;

OutputFormat format_of(const Arguments& arguments) {
  constexpr std::array<std::pair<std::string_view, OutputFormat>, 5> kExtensions{
      {{".csv", OutputFormat::kCsv},
       {".jsonl", OutputFormat::kJsonLines},
       {".ndjson", OutputFormat::kJsonLines},
       {".npy", OutputFormat::kNpy},
       {".ivecs", OutputFormat::kIvecs}}};
  if (arguments.output_format) return *arguments.output_format;
  const std::string extension =
      lower_case(std::filesystem::path(arguments.output).extension().string());
  for (const auto& [known, format] : kExtensions) {
    if (extension == known) return format;
  }
  if (extension.empty()) return OutputFormat::kCsv;
  throw UsageError(
      "the output's name must end in .csv, .jsonl, .npy or .ivecs, unless --output-format is "
      "given");
}

std::filesystem::path place_of(const std::string& name) {
  std::error_code ignored;
  return std::filesystem::weakly_canonical(std::filesystem::absolute(name, ignored), ignored);
}

OutputOptions output_of(const Arguments& arguments) {
  OutputOptions options{arguments.output == "-" ? "" : arguments.output, format_of(arguments),
                        arguments.distances_output, arguments.k, arguments.counts};
  if (!arguments.radius && !arguments.k) options.k = kDefaultK;
  if (options.format == OutputFormat::kNpy && options.path.empty())
    throw UsageError(".npy needs a file: give -o");
  if (!arguments.distances_output.empty() &&
      (!arguments.distances_output.ends_with(".npy") ||
       place_of(arguments.distances_output) == place_of(arguments.output)))
    throw UsageError("--distances needs a name of its own that ends in .npy");
  check_not_an_input(arguments.output, arguments);
  check_not_an_input(arguments.distances_output, arguments);
  return options;
}

void check_usage(const Arguments& arguments, const Inputs& inputs, const OutputOptions& output) {
  if (!output.k && (arguments.eps > 0 || arguments.max_lists))
    throw UsageError("a range search is always exact: --eps and --max-lists need -k");
  if (arguments.radius.value_or(0) < 0 && inputs.metric().name != "inner_product")
    throw UsageError("--radius must be 0 or more for " + inputs.metric().name);
  if (!inputs.has_queries() && inputs.is_one_shot())
    throw UsageError("a one-shot index needs a file of queries");
  if (!inputs.has_queries() && arguments.counts)
    throw UsageError("--count needs a file of queries");
  const bool is_binary =
      output.format == OutputFormat::kNpy || output.format == OutputFormat::kIvecs;
  if (is_binary && (arguments.columns.label || arguments.query_columns.label) &&
      inputs.has_labels() && !arguments.allow)
    warn("labels are not written to .npy or .ivecs, which hold row numbers");
}

class Search {
 public:
  Search(const Arguments& arguments, Inputs& inputs, std::optional<std::size_t> k,
         ResultWriter& writer)
      : arguments_(arguments),
        index_(inputs.index()),
        labels_(inputs.notes().labels),
        allowed_(arguments.allow, labels_),
        k_(k),
        writer_(writer),
        results_left_(arguments.max_results),
        execution_(execution_with(arguments.threads)) {
    writer.use_labels(labels_);
    const std::size_t size = std::visit([](const auto& index) { return index.size(); }, index_);
    if (k && inputs.has_queries()) check_count("k", *k, size);
  }

  void join() {
    const auto& index = std::get<Index>(index_);
    const std::vector<std::int64_t> ids = index.ids();
    const auto name = [&](std::size_t row) {
      const auto id = static_cast<std::size_t>(ids[row]);
      return ResultRow{id, id < labels_.size() ? std::optional(labels_[id]) : std::nullopt};
    };
    if (k_) return write(index.knn_self(*k_, knn_options()), name);
    write(index.range_self(*arguments_.radius, {results_left_, allowed_.view(), execution_}), name);
  }

  void stream(PointSource& source, Points chunk, std::size_t chunk_size) {
    double before = 0;
    for (std::size_t first = 0; chunk.rows > 0;
         first += chunk.rows, chunk = source.next(chunk_size)) {
      const std::optional<double> after = source.reader().progress();
      execution_.progress = [&](const Progress& progress) {
        draw_progress(
            "search",
            after ? std::optional(before + (*after - before) * progress.fraction) : std::nullopt,
            first);
        return pending_signal() == 0;
      };
      try {
        answer(chunk.view(), [&](std::size_t row) {
          return ResultRow{first + row,
                           chunk.batch.labels.empty()
                               ? std::nullopt
                               : std::optional<std::string_view>(chunk.batch.labels[row])};
        });
      } catch (const std::invalid_argument& error) {
        if (!std::string_view(error.what()).starts_with("queries")) throw;
        refuse_queries(source, error, first + range_first_);
      } catch (const std::range_error& error) {
        refuse_queries(source, error, first + range_first_);
      }
      before = after.value_or(0);
    }
  }

 private:
  using Name = std::function<ResultRow(std::size_t row)>;

  // The library numbers the queries of one call, the first of which is the file's `first`.
  [[noreturn]] static void refuse_queries(const PointSource& source, const std::exception& error,
                                          std::size_t first) {
    refuse(source.reader().name(), ": ", error.what(),
           first > 0 ? " (rows count from query " + std::to_string(first) + ")" : "");
  }

  [[nodiscard]] KnnOptions knn_options() const {
    return {arguments_.radius.value_or(std::numeric_limits<double>::infinity()), allowed_.view(),
            arguments_.eps, arguments_.max_lists, execution_};
  }

  void answer(const PointsView& queries, const Name& name) {
    if (const auto* one_shot = std::get_if<OneShotIndex>(&index_))
      return write(one_shot->knn(queries, *k_, {allowed_.view(), execution_}), name);
    const auto& index = std::get<Index>(index_);
    if (k_) return write(index.knn(queries, *k_, knn_options()), name);
    if (!arguments_.counts) return answer_in_range(queries, name);
    const std::vector<std::int64_t> counts =
        index.count(queries, *arguments_.radius, {allowed_.view(), execution_});
    for (std::size_t row = 0; row < counts.size(); ++row) write(name(row), {}, {}, counts[row]);
  }

  // Queries that find too much to hold are tried again, fewer at a time.
  void answer_in_range(const PointsView& queries, const Name& name) {
    for (std::size_t first = 0; first < queries.rows();) {
      range_first_ = first;
      const std::size_t count = std::min(range_chunk_, queries.rows() - first);
      const std::size_t limit =
          count > 1 ? std::min(results_left_, kValuesPerChunk) : results_left_;
      try {
        const RangeNeighbours found = std::get<Index>(index_).range(
            queries.slice(first, count), *arguments_.radius, {limit, allowed_.view(), execution_});
        write(found, [&](std::size_t row) { return name(first + row); });
        results_left_ -= found.ids.size();
        first += count;
        if (found.ids.size() < kValuesPerChunk / 8)
          range_chunk_ = std::min(2 * range_chunk_, kLargestChunk);
      } catch (const TooManyResultsError&) {
        if (limit == results_left_) throw;
        range_chunk_ = (count + 3) / 4;
      }
    }
  }

  void write(const Neighbours& found, const Name& name) {
    for (std::size_t row = 0; row * found.k < found.ids.size(); ++row)
      write(name(row), std::span(found.ids).subspan(row * found.k, found.k),
            std::span(found.distances).subspan(row * found.k, found.k));
  }

  void write(const RangeNeighbours& found, const Name& name) {
    for (std::size_t row = 0; row + 1 < found.offsets.size(); ++row) {
      const auto first = static_cast<std::size_t>(found.offsets[row]);
      const auto count = static_cast<std::size_t>(found.offsets[row + 1]) - first;
      write(name(row), std::span(found.ids).subspan(first, count),
            std::span(found.distances).subspan(first, count));
    }
  }

  void write(const ResultRow& named, std::span<const std::int64_t> ids,
             std::span<const double> distances, std::int64_t count = 0) {
    stop_if_signalled();
    if (shares_terminal_) clear_progress();
    writer_.write({named.query, named.label, ids, distances, count});
  }

  const Arguments& arguments_;
  const AnyIndex& index_;
  const TextList& labels_;
  AllowList allowed_;
  std::optional<std::size_t> k_;
  ResultWriter& writer_;
  std::size_t results_left_;
  std::size_t range_chunk_ = kLargestChunk;
  std::size_t range_first_ = 0;  // Where in its chunk the call in hand starts.
  Execution execution_;
  bool shares_terminal_ = isatty(STDOUT_FILENO) != 0;
};

}  // namespace

// The output is opened, and the first queries are read, before the time goes into a build.
void run_search(const Arguments& arguments) {
  const OutputOptions output = output_of(arguments);
  Inputs inputs(arguments);
  check_usage(arguments, inputs, output);
  ResultWriter writer(output);
  if (inputs.has_queries()) {
    const std::size_t values =
        std::max({inputs.queries().choice().columns.size(), output.k.value_or(1)});
    const std::size_t chunk_size =
        std::clamp<std::size_t>(kValuesPerChunk / values, 1, kLargestChunk);
    Points first = inputs.queries().next(chunk_size);
    Search(arguments, inputs, output.k, writer)
        .stream(inputs.queries(), std::move(first), chunk_size);
  } else {
    Search(arguments, inputs, output.k, writer).join();
  }
  clear_progress();
  stop_if_signalled();
  writer.commit();
}

}  // namespace ballcover::cli
