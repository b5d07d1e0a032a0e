#include <utility>

#include "api/checks.h"
#include "inputs.h"
#include "lists.h"
#include "outputs.h"
#include "search_output.h"
#include "self_search.h"
#include "terminal.h"

namespace ballcover::cli {
namespace {

void check_usage(const Arguments& arguments, const Inputs& inputs, const OutputOptions& output) {
  if (!output.k && (arguments.eps > 0 || arguments.max_lists))
    throw UsageError("a range search is always exact: --eps and --max-lists need -k");
  inputs.check_radius();
  if (!inputs.has_queries() && inputs.is_one_shot())
    throw UsageError("a one-shot index needs a file of queries");
  warn_of_lost_labels(arguments, inputs, output.format);
}

class Search {
 public:
  Search(const Arguments& arguments, Inputs& inputs, std::optional<std::size_t> k,
         SearchOutput& output)
      : arguments_(arguments),
        index_(inputs.index()),
        allowed_(arguments.allow, inputs.notes().labels),
        k_(k),
        output_(output),
        execution_(execution_with(arguments.threads)) {
    const std::size_t size = std::visit([](const auto& index) { return index.size(); }, index_);
    if (k) check_count("k", *k, size);
  }

  void stream(PointSource& source, Points chunk, std::size_t rows_at_once) {
    double before = 0;
    for (std::size_t first = 0; chunk.rows > 0;
         first += chunk.rows, chunk = source.next(rows_at_once)) {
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
  // The library numbers the queries of one call, the first of which is the file's `first`.
  [[noreturn]] static void refuse_queries(const PointSource& source, const std::exception& error,
                                          std::size_t first) {
    refuse(source.reader().name(), ": ", error.what(),
           first > 0 ? " (rows count from query " + std::to_string(first) + ")" : "");
  }

  void answer(const PointsView& queries, const SearchOutput::Name& name) {
    const std::optional<Allow> allow = allowed_.view();
    if (const auto* one_shot = std::get_if<OneShotIndex>(&index_))
      return output_.write(one_shot->knn(queries, *k_, {.allow = allow, .execution = execution_}),
                           name);
    const auto& index = std::get<Index>(index_);
    if (k_)
      return output_.write(index.knn(queries, *k_, knn_options(arguments_, allow, execution_)),
                           name);
    const double radius = *arguments_.radius;
    if (arguments_.counts)
      return output_.write(index.count(queries, radius, {.allow = allow, .execution = execution_}),
                           name);
    const auto find = [&](std::size_t first, std::size_t count, std::size_t most) {
      range_first_ = first;
      return index.range(queries.slice(first, count), radius,
                         {.max_results = most, .allow = allow, .execution = execution_});
    };
    output_.write_in_range(queries.rows(), find, name);
  }

  const Arguments& arguments_;
  const AnyIndex& index_;
  AllowList allowed_;
  std::optional<std::size_t> k_;
  SearchOutput& output_;
  std::size_t range_first_ = 0;  // Where in its chunk the call in hand starts.
  Execution execution_;
};

}  // namespace

// The output is opened, and the first queries are read, before the time goes into a build.
void run_search(const Arguments& arguments) {
  OutputOptions options = output_of(arguments);
  options.k = arguments.radius ? arguments.k : arguments.k.value_or(kDefaultK);
  if (arguments.counts) options.content = Content::kValue;
  Inputs inputs(arguments);
  check_usage(arguments, inputs, options);
  ResultWriter writer(options);
  SearchOutput output(writer, arguments.max_results);
  if (inputs.has_queries()) {
    const std::size_t rows =
        chunk_size(inputs.queries().choice().columns.size(), options.k.value_or(1));
    Points first = inputs.queries().next(rows);
    writer.use_labels(inputs.notes().labels);
    Search(arguments, inputs, options.k, output).stream(inputs.queries(), std::move(first), rows);
  } else {
    writer.use_labels(inputs.notes().labels);
    search_own_points(arguments, inputs, options.k, output);
  }
  clear_progress();
  stop_if_signalled();
  writer.commit();
}

}  // namespace ballcover::cli
