#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <charconv>
#include <cmath>
#include <limits>

#include "ballcover/info.h"
#include "commands.h"
#include "device/team.h"
#include "formats/encoding.h"
#include "formats/records.h"
#include "metric/spaces.h"

namespace ballcover::cli {
namespace {

constexpr const char* kSearchFooter =
    R"(Prints CSV with the header query,rank,id,distance. Queries and ids are row numbers from 0, or
labels; rank 1 is the nearest.

Examples:
  ballcover search points.npy queries.npy -k 5
  ballcover search points.csv queries.csv --radius 0.5 -o pairs.jsonl
  ballcover search towns.csv -k 1 --id-column name --columns lat,lon --metric haversine --degrees
  echo receve | ballcover search words.txt - --metric levenshtein --id-column 1)";

constexpr const char* kBuildFooter = R"(Examples:
  ballcover build points.fvecs -o points.ballcover
  ballcover build items.csv --id-column sku --metric cosine -o items.ballcover
  ballcover search items.ballcover queries.csv -k 5)";

constexpr const char* kInfoFooter = R"(Prints one name and value a line.

Examples:
  ballcover info points.csv        # how it is read, and its intrinsic dimension
  ballcover info points.ballcover  # verifies it too)";

constexpr const char* kEvaluateFooter = R"(Prints one name and value a line.

Examples:
  ballcover evaluate points.npy queries.npy --max-lists 8
  ballcover evaluate points.npy queries.npy --recall 0.95
  ballcover evaluate points.npy queries.npy -k 1 --one-shot --list-size 2000)";

constexpr const char* kDataHelp =
    "Points, or an index. .npy, .fvecs, .bvecs, .ivecs, a table or lines of text; - reads standard "
    "input";

// Adds one command's options, a group at a time.
class Options {
 public:
  Options(CLI::App& app, Arguments& arguments, Command command, const char* name, const char* help,
          const char* footer)
      : app_(*app.add_subcommand(name, help)), to_(arguments) {
    app_.footer(footer);
    app_.callback([&arguments, command] { arguments.command = command; });
    number<std::size_t>("--threads", to_.threads, 1, "Default: every usable CPU");
  }

  CLI::Option* file(const char* name, std::optional<std::string>& path, const char* help) {
    return app_.add_option(name, path, help)->type_name("");
  }

  void reading(bool has_queries, bool may_be_index) {
    begin("Reading", nullptr);
    columns("--columns", to_.columns.columns,
            "Names, or numbers from 1, such as x,y or 2-5. Default: all");
    text("--id-column", to_.columns.label, "C", "The column whose labels stand for row numbers");
    if (has_queries) {
      columns("--query-columns", to_.query_columns.columns, "Default: those that match the data's");
      text("--query-id-column", to_.query_columns.label, "C",
           "Default: the one that matches the data's");
    }
    number<std::size_t>("--dim", to_.reading.dimension, 1, "Read bare float32, N values a point");
    word<Format>("--input-format", to_.reading.format,
                 {{"npy", Format::kNpy},
                  {"fvecs", Format::kFvecs},
                  {"bvecs", Format::kBvecs},
                  {"ivecs", Format::kIvecs},
                  {"float32", Format::kFloat32},
                  {"table", Format::kTable},
                  {"lines", Format::kLines}},
                 "Where a file's name does not say");
    if (may_be_index)
      note(app_.add_flag_callback(
          "--no-verify", [&to = to_] { to.verifies = false; },
          "Trust an index, and open it at once"));

    TextOptions& options = to_.reading.text;
    begin("Reading", &to_.given.for_text);
    text("--encoding", options.encoding, "E",
         "Such as cp1251. Default: Unicode, or else Windows-1252")
        ->check([](const std::string& name) {
          return is_known_encoding(name) ? "" : "iconv -l lists the known ones";
        });
    number<std::size_t>("--skip-lines", options.skip_lines, 0, "Skip N lines at the top");
    begin("Reading", &to_.given.for_tables);
    word<char>("--delimiter", options.delimiter,
               {{"comma", ','}, {"semicolon", ';'}, {"tab", '\t'}, {"space", kWhitespace}},
               "Or the character itself", is_delimiter);
    word<char>("--decimal", options.decimal, {{"point", '.'}, {"comma", ','}}, "The decimal mark",
               [](char mark) { return mark == '.' || mark == ','; });
    note(app_.add_flag_callback(
             "--header", [&options] { options.has_header = true; }, "Each table has a header"))
        ->excludes(note(app_.add_flag_callback(
            "--no-header", [&options] { options.has_header = false; }, "No table has one")));
  }

  void metric() {
    begin("The metric", &to_.given.for_building);
    std::string names = "Default: the first of " + metric_names();
    names[names.find(' ', names.size() / 2)] = '\n';
    text("--metric", to_.metric.name, "M", names.c_str());
    number<double>("--p", to_.metric.p, 1, "For minkowski");
    text("--w", to_.lists.w, "LIST", "Weights, such as 1,2,0.5, or a file of them");
    text("--boxsize", to_.lists.boxsize, "LIST", "Periods");
    text("--V", to_.lists.variances, "LIST", "For seuclidean and mahalanobis");
    text("--VI", to_.lists.inverse_covariance, "LIST", "For mahalanobis");
    note(app_.add_flag("--degrees", to_.metric.degrees,
                       "For haversine: latitude and longitude are in degrees"));
    number<double>("--sphere-radius", to_.metric.sphere_radius, 0,
                   "For haversine: 6371 gives kilometres");
    note(app_.add_flag("--packed", to_.packed,
                       "For hamming and jaccard: each value is a byte of 8 bits"));
  }

  void index() {
    begin("The index", nullptr);
    text("--device", to_.device, "D",
         "cpu (default), opencl, cuda, or numbered ones such as cuda:0,cuda:1. info lists them")
        ->check([](const std::string& names) -> std::string {
          try {
            (void)open_team(names);
          } catch (const std::invalid_argument& error) {
            return error.what();
          }
          return "";
        });
    begin("The index", &to_.given.for_building);
    CLI::Option* representatives = number<std::size_t>("--n-representatives", to_.n_representatives,
                                                       1, "Default: chosen from the data");
    number<std::uint64_t>("--seed", to_.seed, 0, "Changes the index, never an exact answer");
    CLI::Option* one_shot =
        note(app_.add_flag("--one-shot", to_.one_shot, "A one-shot index, which is approximate"));
    CLI::Option* list_size =
        number<std::size_t>("--list-size", to_.list_size, 1, "Points in each of its lists")
            ->needs(one_shot);
    CLI::Option* delta = number<double>("--failure-probability", to_.failure_probability, 0,
                                        "Size it by the paper's rule")
                             ->needs(one_shot)
                             ->excludes(representatives, list_size);
    number<double>("--expansion-rate", to_.expansion_rate, 1,
                   "The c of that rule. Default: estimated")
        ->needs(delta);
  }

  void nearest() {
    begin("Searching", nullptr);
    number<std::size_t>("-k", to_.k, 1, fmt::format("Neighbours a query (default {})", kDefaultK));
    text("--allow", to_.allow, "FILE",
         "Return only these: ids or labels, one a line, or a .npy of ids or booleans");
    begin("Searching", &to_.given.for_exact_index);
    number<double>("--eps", to_.eps, 0, "Approximate: distances may be 1 + R times the true ones");
    number<std::size_t>("--max-lists", to_.max_lists, 1, "Approximate: scan only N lists a query");
  }

  void radius() {
    CLI::Option* radius =
        number<double>("--radius", to_.radius, -std::numeric_limits<double>::infinity(),
                       "All points within R, inclusive. With -k, the nearest k of them");
    CLI::Option* count =
        note(app_.add_flag("--count", to_.counts, "Only count the points within --radius"))
            ->needs(radius)
            ->excludes("-k");
    number<std::size_t>(
        "--max-results", to_.max_results, 0,
        fmt::format("The most that --radius may find (default {})", kDefaultMaxResults))
        ->needs(radius)
        ->excludes(count)
        ->excludes("-k");
  }

  void recall() {
    number<double>("--recall", to_.recall, 0, "First choose the --eps and --max-lists that reach R")
        ->excludes("--eps", "--max-lists", "--allow");
  }

  CLI::Option* output(const char* help) {
    begin("Writing", nullptr);
    return text("-o,--output", to_.output, "OUT", help)->check([](const std::string& path) {
      return path.empty() ? "the name is empty" : "";
    });
  }

  void results() {
    output("A .csv, .jsonl, .npy or .ivecs file. Default: standard output");
    word<OutputFormat>("--output-format", to_.output_format,
                       {{"csv", OutputFormat::kCsv},
                        {"jsonl", OutputFormat::kJsonLines},
                        {"npy", OutputFormat::kNpy},
                        {"ivecs", OutputFormat::kIvecs}},
                       "Where its name does not say");
    text("--distances", to_.distances_output, "OUT", "Write the distances to this .npy too")
        ->excludes("--count");
  }

 private:
  void begin(const char* group, std::vector<std::string>* given) {
    group_ = group;
    given_ = given;
  }

  CLI::Option* note(CLI::Option* option) {
    if (given_ != nullptr)
      option->each([given = given_, name = option->get_name()](const std::string&) {
        given->push_back(name);
      });
    return option->group(group_);
  }

  CLI::Option* parsed(const std::string& name, const std::function<void(const std::string&)>& store,
                      const std::string& kind, const std::string& help) {
    return note(app_.add_option_function<std::string>(name, store, help))->type_name(kind);
  }

  template <typename Destination>
  CLI::Option* text(const char* name, Destination& destination, const char* kind,
                    const char* help) {
    return parsed(
        name, [&destination](const std::string& value) { destination = value; }, kind, help);
  }

  // CLI11's own conversions read 010 as octal, and round a decimal twice.
  template <typename Number, typename Destination>
  CLI::Option* number(const std::string& name, Destination& destination, Number least,
                      const std::string& help) {
    constexpr bool kWhole = std::is_integral_v<Number>;
    const auto store = [&destination, name, least](const std::string& text) {
      Number value{};
      const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
      if (error != std::errc() || end != text.data() + text.size() || !(value >= least)) {
        throw UsageError(fmt::format("{} is '{}', but must be a {}number{}", name, text,
                                     kWhole ? "whole " : "",
                                     std::isinf(least) ? "" : fmt::format(", {} or more", least)));
      }
      destination = value;
    };
    return parsed(name, store, kWhole ? "N" : "R", help);
  }

  // One of some words or, where `is_literal` passes it, a single character.
  template <typename Value>
  void word(const std::string& name, std::optional<Value>& destination,
            const std::vector<std::pair<std::string, Value>>& words, const std::string& help,
            bool (*is_literal)(char) = nullptr) {
    std::string listed;
    for (const auto& known : words) listed += (listed.empty() ? "" : ", ") + known.first;
    const auto store = [&destination, name, words, listed, is_literal](const std::string& text) {
      if (is_literal != nullptr && text.size() == 1 && is_literal(text[0]))
        destination = static_cast<Value>(text[0]);
      for (const auto& known : words) {
        if (text == known.first) destination = known.second;
      }
      if (!destination)
        throw UsageError(fmt::format("{} is '{}', but must be one of: {}", name, text, listed));
    };
    parsed(name, store, "WORD", fmt::format("{}. {}", listed, help));
  }

  // The list is itself a line of CSV, so a name with a comma can be quoted.
  void columns(const std::string& name, std::vector<std::string>& destination, const char* help) {
    const auto store = [&destination, name](const std::string& list) {
      Record record;
      std::string_view text = list;
      if (text.empty() || split_record(text, true, ',', record) != Split::kDone || !text.empty())
        throw UsageError(name + " needs names or numbers, with commas between");
      for (const Cell& cell : record.cells) destination.push_back(cell.unquoted());
    };
    parsed(name, store, "LIST", help);
  }

  CLI::App& app_;
  Arguments& to_;
  const char* group_ = "Options";
  std::vector<std::string>* given_ = nullptr;
};

void add_commands(CLI::App& app, Arguments& to) {
  Options search(app, to, Command::kSearch, "search", "Find each query's nearest points",
                 kSearchFooter);
  search.file("DATA", to.data, kDataHelp)->required();
  search.file("QUERIES", to.queries, "Without it, each point is a query");
  search.nearest();
  search.radius();
  search.results();
  search.metric();
  search.index();
  search.reading(true, true);

  Options build(app, to, Command::kBuild, "build", "Save an index", kBuildFooter);
  build.file("DATA", to.data, "Points, as for search")->required();
  build.output("The index file")->required();
  build.metric();
  build.index();
  build.reading(false, false);

  Options info(app, to, Command::kInfo, "info", "Describe points, an index or this machine",
               kInfoFooter);
  info.file("DATA", to.data, kDataHelp);
  info.metric();
  info.reading(false, true);

  Options evaluate(app, to, Command::kEvaluate, "evaluate",
                   "Measure a search's recall, work and time", kEvaluateFooter);
  evaluate.file("DATA", to.data, kDataHelp)->required();
  evaluate.file("QUERIES", to.queries, "Points, as for search")->required();
  evaluate.nearest();
  evaluate.recall();
  evaluate.metric();
  evaluate.index();
  evaluate.reading(true, true);
}

}  // namespace

std::optional<Arguments> parse_arguments(int argc, char** argv) {
  CLI::App app("Exact nearest-neighbour search", "ballcover");
  app.footer("Each command has its own --help, with examples.");
  app.set_version_flag("--version", [] {
    const Info used = info();
    return fmt::format("ballcover {} ({}, {} threads)", used.version, used.simd, used.threads);
  });
  Arguments arguments;
  add_commands(app, arguments);
  app.require_subcommand(0, 1);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() != 0) throw UsageError(error.what());
    app.exit(error);
    return std::nullopt;
  }
  if (app.get_subcommands().empty())
    throw UsageError("name a command: search, build, info or evaluate");
  arguments.has_options = !app.get_subcommands()[0]->parse_order().empty();
  return arguments;
}

}  // namespace ballcover::cli
