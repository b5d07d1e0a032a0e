#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <charconv>

#include <cstdlib>
#include <filesystem>
#include <iostream>
#include <new>
#include <stdexcept>
#include <string>

#include "ballcover/info.h"
#include "commands.h"
#include "metric/spaces.h"
#include "terminal.h"

namespace ballcover::cli {
namespace {

constexpr int kSystemTrouble = 1;
constexpr int kBadUsage = 2;
constexpr int kBadData = 3;
constexpr int kSignalled = 128;

constexpr const char* kSearchFooter =
    R"(Prints CSV with the header query,rank,id,distance. Queries and ids are row numbers from 0;
rank 1 is the nearest.

Examples:
  ballcover search points.npy queries.npy -k 5
  ballcover search points.npy queries.npy --radius 0.5 -o pairs.csv
  ballcover search points.npy -k 1        # each point's nearest other point)";

constexpr const char* kEvaluateFooter = R"(Prints one name and value a line.

Examples:
  ballcover evaluate points.npy queries.npy --max-lists 8
  ballcover evaluate points.npy queries.npy --recall 0.95
  ballcover evaluate points.npy queries.npy -k 1 --one-shot --list-size 2000)";

// CLI11's own conversions read 010 as octal, and round a decimal twice.
template <typename Number, typename Destination>
CLI::Option* add_number(CLI::App& command, const std::string& name, Destination& destination,
                        Number least, const std::string& help) {
  constexpr bool kWhole = std::is_integral_v<Number>;
  const auto store = [&destination, name, least](const std::string& text) {
    Number value{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || !(value >= least)) {
      throw CLI::ValidationError(fmt::format("{} is '{}', but must be a {}number, {} or more", name,
                                             text, kWhole ? "whole " : "", least));
    }
    destination = value;
  };
  return command.add_option_function<std::string>(name, store, help)->type_name(kWhole ? "N" : "R");
}

std::string check_output_name(const std::string& path) {
  const std::string extension =
      CLI::detail::to_lower(std::filesystem::path(path).extension().string());
  if (!path.empty() && (extension.empty() || extension == ".csv")) return {};
  return "the output is CSV, so its name must end in .csv";
}

std::string check_metric(const std::string& name) {
  try {
    const MetricEntry& entry = find_metric(name);
    if (entry.takes == "vectors") return {};
    return fmt::format("{} takes {}, which only the C++ and Python interfaces read", entry.name,
                       entry.takes);
  } catch (const std::invalid_argument& error) {
    return error.what();
  }
}

// The options that the caller relates to its own.
struct CommonOptions {
  CLI::Option* queries;
  CLI::Option* k;
  CLI::Option* eps;
  CLI::Option* max_lists;
};

CommonOptions add_common(CLI::App& command, CommonArguments& arguments,
                         const std::string& queries_help) {
  command.add_option("DATA", arguments.data, "A .npy file, one point a row")
      ->required()
      ->type_name("");
  const CommonOptions options{
      command.add_option("QUERIES", arguments.queries, queries_help)->type_name(""),
      add_number<std::size_t>(command, "-k", arguments.k, 1,
                              fmt::format("Neighbours a query (default {})", kDefaultK)),
      add_number<double>(command, "--eps", arguments.eps, 0,
                         "Approximate: distances may be 1 + E times the true ones")
          ->type_name("E"),
      add_number<std::size_t>(command, "--max-lists", arguments.max_lists, 1,
                              "Approximate: scan only N lists a query")};
  command
      .add_option("--metric", arguments.metric.name, "A distance on vectors (default euclidean)")
      ->type_name("M")
      ->check(check_metric);
  add_number<std::size_t>(command, "--threads", arguments.threads, 1, "Default: every usable CPU");
  return options;
}

void add_search(CLI::App& app, SearchArguments& arguments) {
  CLI::App& search = *app.add_subcommand("search", "Find each query's nearest points");
  search.footer(kSearchFooter);
  const CommonOptions common =
      add_common(search, arguments, "A .npy file. Without it, each point is a query");
  CLI::Option* radius =
      add_number<double>(search, "--radius", arguments.radius, 0,
                         "All points within R, inclusive. With -k, the nearest k of them");
  add_number<std::size_t>(
      search, "--max-results", arguments.max_results, 0,
      fmt::format("The most that --radius may find (default {})", kDefaultMaxResults))
      ->needs(radius)
      ->excludes(common.k);
  search.add_option("-o,--output", arguments.output, "Write here, not to standard output")
      ->type_name("OUT")
      ->check(check_output_name);
  search.callback([common, radius] {
    if (*radius && !*common.k && (*common.eps || *common.max_lists)) {
      throw CLI::ValidationError("a range search is always exact: --eps and --max-lists need -k");
    }
  });
}

void add_evaluate(CLI::App& app, EvaluateArguments& arguments) {
  CLI::App& evaluate = *app.add_subcommand("evaluate", "Measure a search's recall, work and time");
  evaluate.footer(kEvaluateFooter);
  const CommonOptions common = add_common(evaluate, arguments, "A .npy file");
  common.queries->required();
  CLI::Option* recall = add_number<double>(evaluate, "--recall", arguments.recall, 0,
                                           "First choose the --eps and --max-lists that reach R")
                            ->excludes(common.eps, common.max_lists);
  CLI::Option* one_shot =
      evaluate.add_flag("--one-shot", arguments.one_shot, "Use a one-shot index")
          ->excludes(common.eps, common.max_lists, recall);
  add_number<std::size_t>(evaluate, "--representatives", arguments.n_representatives, 1,
                          "Default: chosen from the data");
  add_number<std::size_t>(evaluate, "--list-size", arguments.list_size, 1,
                          "Points in each one-shot list")
      ->needs(one_shot);
  evaluate.callback([&arguments] {
    if (arguments.recall && (*arguments.recall == 0 || *arguments.recall > 1)) {
      throw CLI::ValidationError("--recall must be above 0 and at most 1");
    }
  });
}

int fail(int status, std::string_view message) {
  clear_progress();
  std::cerr << "ballcover: " << message << '\n';
  return status;
}

int run(int argc, char** argv) {
  CLI::App app("Exact nearest-neighbour search", "ballcover");
  app.set_version_flag("--version", [] {
    const Info used = info();
    return fmt::format("ballcover {} ({}, {} threads)", used.version, used.simd, used.threads);
  });
  SearchArguments search;
  EvaluateArguments evaluate;
  add_search(app, search);
  add_evaluate(app, evaluate);
  app.require_subcommand(0, 1);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) return app.exit(error);
    return fail(kBadUsage, fmt::format("{}\nRun with --help for usage.", error.what()));
  }
  if (app.get_subcommands().empty()) return fail(kBadUsage, "name a command\n\n" + app.help());
  if (app.got_subcommand("search")) {
    run_search(search);
  } else {
    run_evaluate(evaluate);
  }
  return EXIT_SUCCESS;
}

}  // namespace
}  // namespace ballcover::cli

int main(int argc, char** argv) {
  using namespace ballcover::cli;
  try {
    return run(argc, argv);
  } catch (const ballcover::TooManyResults&) {
    return fail(kBadData,
                "the search found more than --max-results allows; raise it, use a smaller "
                "--radius, or add -k");
  } catch (const std::logic_error& error) {
    return fail(kBadData, error.what());
  } catch (const std::range_error& error) {
    return fail(kBadData, error.what());
  } catch (const std::bad_alloc&) {
    return fail(kSystemTrouble, "out of memory");
  } catch (const std::exception& error) {
    if (pending_signal() != 0) return fail(kSignalled + pending_signal(), "interrupted");
    return fail(kSystemTrouble, error.what());
  }
}
