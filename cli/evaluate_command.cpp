#include <fmt/format.h>

#include "ballcover/analysis.h"
#include "commands.h"
#include "formats/output_file.h"
#include "inputs.h"
#include "terminal.h"

namespace ballcover::cli {

void run_evaluate(const EvaluateArguments& arguments) {
  const Table data = read_points(arguments.data);
  const Table queries = read_queries(*arguments.queries, data);
  catch_signals();
  const Execution execution{.threads = arguments.threads, .progress = show_progress};
  const std::size_t k = arguments.k.value_or(kDefaultK);

  std::string settings;
  Evaluation result;
  if (arguments.one_shot) {
    const OneShotIndex index(data.view(), {.metric = arguments.metric,
                                           .n_representatives = arguments.n_representatives,
                                           .list_size = arguments.list_size,
                                           .execution = execution});
    settings = fmt::format("representatives {}\nlist_size {}\n", index.representatives().size(),
                           index.list_size());
    result = evaluate(index, queries.view(), k, {.execution = execution});
  } else {
    const Index index(data.view(), {.metric = arguments.metric,
                                    .n_representatives = arguments.n_representatives,
                                    .execution = execution});
    KnnOptions options{.eps = arguments.eps, .max_lists = arguments.max_lists};
    if (arguments.recall) options = tune(index, queries.view(), k, {*arguments.recall, execution});
    options.execution = execution;
    settings = fmt::format("eps {}\nmax_lists {}\n", options.eps,
                           options.max_lists ? std::to_string(*options.max_lists) : "all");
    result = evaluate(index, queries.view(), k, options);
  }
  OutputFile(std::filesystem::path())
      .write(fmt::format(
          "{}recall {:.6g}\nmean_rank {:.6g}\ndistances_per_query {:.1f}\nseconds {:.3g}\n"
          "brute_force_seconds {:.3g}\nspeed_up {:.1f}\n",
          settings, result.recall, result.mean_rank, result.distances_per_query, result.seconds,
          result.brute_force_seconds, result.speed_up));
}

}  // namespace ballcover::cli
