#include "inputs.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <utility>

#include "api/internals.h"
#include "lists.h"
#include "metric/spaces.h"
#include "runtime/refuse.h"
#include "runtime/words.h"
#include "store/archive.h"
#include "terminal.h"

namespace ballcover::cli {
namespace {

bool holds_index(const std::string& path) {
  std::error_code ignored;
  if (path == "-" || !std::filesystem::is_regular_file(path, ignored)) return false;
  return path.ends_with(".ballcover") ||
         open_stream(path, stop_if_signalled)->peek(kIndexMagic.size()).starts_with(kIndexMagic);
}

Takes takes_of(const MetricEntry& entry, bool packed) {
  if (entry.takes == "objects")
    throw UsageError("a custom metric needs the C++ or the Python interface");
  if (entry.takes == "bits") return packed ? Takes::kPackedBits : Takes::kBits;
  if (packed) throw UsageError("--packed is for hamming and jaccard");
  return entry.takes == "strings" ? Takes::kStrings : Takes::kVectors;
}

// Each of these may name a file.
auto inputs_of(const Arguments& arguments) {
  const MetricLists& lists = arguments.lists;
  return std::array{&arguments.data, &arguments.queries, &arguments.allow,         &lists.w,
                    &lists.boxsize,  &lists.variances,   &lists.inverse_covariance};
}

// Adds the file's name to what the library says of its content.
template <typename Call>
auto about(const std::string& file, const Call& call) {
  try {
    return call();
  } catch (const std::invalid_argument& error) {
    refuse(file, ": ", error.what());
  }
}

}  // namespace

void check_not_an_input(const std::string& output, const Arguments& arguments) {
  for (const auto* input : inputs_of(arguments)) {
    std::error_code ignored;
    if (*input && std::filesystem::is_regular_file(output, ignored) &&
        std::filesystem::equivalent(output, **input, ignored))
      throw UsageError(output + " is an input too, and would be lost");
  }
}

void refuse_given(const std::vector<std::string>& options, std::string_view reason) {
  if (!options.empty()) throw UsageError(fmt::format("{} {}", options[0], reason));
}

Inputs::Inputs(const Arguments& arguments) : arguments_(arguments) {
  if (std::ranges::count_if(inputs_of(arguments), [](const auto* input) { return *input == "-"; }) >
      1)
    throw UsageError("only one file can be standard input");
  if (!arguments.queries &&
      (!arguments.query_columns.columns.empty() || arguments.query_columns.label))
    throw UsageError("--query-columns and --query-id-column need a file of queries");
  if (holds_index(*arguments.data)) {
    open_index();
  } else {
    open_data();
  }
  if (is_one_shot()) refuse_given(arguments.given.for_exact_index, "is not for a one-shot index");
  if (arguments.queries) open_queries();
  check_options_are_used();
}

bool Inputs::is_one_shot() const {
  return index_ ? std::holds_alternative<OneShotIndex>(*index_) : arguments_.one_shot;
}

void Inputs::check_radius() const {
  if (arguments_.radius.value_or(0) < 0 && metric_.name != "inner_product")
    throw UsageError("--radius must be 0 or more for " + metric_.name);
}

bool Inputs::has_labels() const {
  return (data_ && data_->choice().label) || (queries_ && queries_->choice().label);
}

std::unique_ptr<Reader> Inputs::open(const std::string& path, const ColumnRequest& request) {
  ReadOptions options = arguments_.reading;
  options.text.names =
      request.columns.empty() && !columns_.names.empty() ? columns_.names : request.names();
  options.text.holds_strings = takes_ == Takes::kStrings;
  options.text.warn = warn;
  std::unique_ptr<Stream> stream = open_stream(path, stop_if_signalled);
  formats_.push_back(
      detect_format(*stream, options, !request.columns.empty() || !request.names().empty()));
  return open_reader(std::move(stream), formats_.back(), options);
}

void Inputs::open_data() {
  if (!arguments_.verifies) throw UsageError("--no-verify is for an index");
  metric_ = metric_of(arguments_);
  takes_ = takes_of(find_metric(metric_.name), arguments_.packed);
  std::unique_ptr<Reader> reader = open(*arguments_.data, arguments_.columns);
  if (reader->schema().is_vector)
    refuse(reader->name(), ": the array has 1 axis; reshape it to 2, with one point a row");
  if (reader->schema().width == 0) refuse(reader->name(), ": it holds no points");
  Choice choice = choose_columns(*reader, arguments_.columns);
  columns_ = describe_columns(reader->schema(), choice);
  if (choice.is_all && takes_ != Takes::kStrings && !columns_.names.empty() &&
      lists("id index label", lower_case(columns_.names[0])))
    warn(fmt::format("{}: the column '{}' is used as a coordinate; for labels, give --id-column",
                     reader->name(), columns_.names[0]));
  dimension_ = Points{takes_, columns_.count}.dimension();
  data_.emplace(std::move(reader), std::move(choice), takes_);
}

void Inputs::open_index() {
  if (arguments_.command == Command::kBuild)
    throw UsageError(*arguments_.data + " is an index already");
  refuse_given(arguments_.given.for_building,
               "is for building, and " + *arguments_.data + " is an index already");
  const bool chooses = !arguments_.columns.columns.empty() || arguments_.columns.label;
  if (chooses && (!arguments_.queries || !arguments_.query_columns.columns.empty() ||
                  arguments_.query_columns.label))
    throw UsageError(
        "an index has its columns and labels; with one, --columns and --id-column stand for the "
        "--query- options");
  index_ = load_any(*arguments_.data, {true, arguments_.verifies, arguments_.device,
                                       execution_with(arguments_.threads)});
  const auto snapshot =
      std::visit([](const auto& index) { return Internals::snapshot(index); }, *index_);
  metric_ = *snapshot->metric;
  takes_ = takes_of(find_metric(metric_.name), notes().packed_bytes > 0);
  dimension_ = snapshot->model().columns();
  for (std::size_t i = 0; i < notes().column_names.size(); ++i)
    columns_.names.emplace_back(notes().column_names[i]);
  if (notes().label_name.size() > 0) columns_.label_name = notes().label_name[0];
  const Source& source = notes().source;
  columns_.width = source.width;
  columns_.choice = {source.columns, source.label, source.is_all};
  if (notes().labels.size() > 0 && notes().labels.size() < snapshot->next_id)
    warn(fmt::format("{}: the points from id {} on were added without labels, and appear as ids",
                     *arguments_.data, notes().labels.size()));
}

void Inputs::open_queries() {
  const bool has_own = !arguments_.query_columns.columns.empty() || arguments_.query_columns.label;
  const ColumnRequest& request =
      is_index() && !has_own ? arguments_.columns : arguments_.query_columns;
  std::unique_ptr<Reader> reader = open(*arguments_.queries, request);
  Choice choice = match_columns(*reader, request, columns_);
  const std::size_t dimension = Points{takes_, choice.columns.size()}.dimension();
  if (reader->schema().width > 0 && dimension != dimension_) {
    refuse(reader->name(), ": queries have ", dimension,
           takes_ == Takes::kVectors ? " columns" : " bits", ", but the points have ", dimension_);
  }
  queries_.emplace(std::move(reader), std::move(choice), takes_);
}

void Inputs::check_options_are_used() const {
  const auto any_is = [&](Format format) { return std::ranges::count(formats_, format) > 0; };
  const ReadOptions& reading = arguments_.reading;
  if (!any_is(Format::kTable))
    refuse_given(arguments_.given.for_tables, "is for tables, and no file here is one");
  if (!any_is(Format::kTable) && !any_is(Format::kLines))
    refuse_given(arguments_.given.for_text, "is for text, and no file here is text");
  if (reading.text.decimal && takes_ == Takes::kStrings)
    throw UsageError("--decimal is for numbers, and the metric takes strings");
  if (reading.dimension && !any_is(Format::kFloat32))
    throw UsageError("--dim is for bare float32, and no file here is that");
  if (reading.format && !any_is(*reading.format))
    throw UsageError("--input-format fits no file here: their names or contents say otherwise");
}

Points Inputs::read_data() { return data_->all(); }

const AnyIndex& Inputs::index() {
  if (index_) return *index_;
  const Points points = read_data();
  if (points.rows == 0) refuse(data_->reader().name(), ": it holds no points");
  const Arguments& from = arguments_;
  const Execution execution = execution_with(from.threads);
  index_ = about(data_->reader().name(), [&]() -> AnyIndex {
    if (!from.one_shot)
      return Index(points.view(),
                   {metric_, from.n_representatives, from.seed, from.device, execution});
    return OneShotIndex(points.view(),
                        {metric_, from.n_representatives, from.list_size, from.failure_probability,
                         from.expansion_rate, from.seed, from.device, execution});
  });
  std::vector<std::string> label_name;
  if (columns_.label_name) label_name.push_back(*columns_.label_name);
  Notes notes{
      takes_ == Takes::kPackedBits ? 1U : 0U,
      TextList::of(columns_.names),
      TextList::of(label_name),
      TextList::of(points.batch.labels),
      {columns_.width, columns_.choice.columns, columns_.choice.label, columns_.choice.is_all}};
  std::visit([&](const auto& built) { Internals::notes(built) = std::move(notes); }, *index_);
  return *index_;
}

const Notes& Inputs::notes() {
  return std::visit([](const auto& held) -> const Notes& { return Internals::notes(held); },
                    index());
}

}  // namespace ballcover::cli
