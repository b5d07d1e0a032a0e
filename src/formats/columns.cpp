#include "formats/columns.h"

#include <algorithm>
#include <charconv>
#include <unordered_map>
#include <utility>

#include "formats/encoding.h"
#include "runtime/refuse.h"
#include "runtime/words.h"

namespace ballcover {
namespace {

// The first and the last, from 1.
std::optional<std::pair<std::size_t, std::size_t>> range_of(std::string_view text) {
  const char* end = text.data() + text.size();
  std::size_t first = 0;
  auto result = std::from_chars(text.data(), end, first);
  std::size_t last = first;
  if (result.ec == std::errc() && result.ptr != end && *result.ptr == '-')
    result = std::from_chars(result.ptr + 1, end, last);
  if (result.ec != std::errc() || result.ptr != end) return std::nullopt;
  return std::pair(first, last);
}

class Finder {
 public:
  explicit Finder(const Reader& reader) : reader_(reader), schema_(reader.schema()) {
    for (std::size_t column = 0; column < schema_.names.size(); ++column) {
      if (!schema_.names[column].empty())
        by_name_[lower_case(schema_.names[column])].push_back(column);
    }
  }

  // The same letters or, failing that, the same in another case.
  [[nodiscard]] std::optional<std::size_t> named(const std::string& name) const {
    const auto found = by_name_.find(lower_case(name));
    if (found == by_name_.end()) return std::nullopt;
    std::vector<std::size_t> columns = found->second;
    const auto differs = [&](std::size_t column) { return schema_.names[column] != name; };
    if (!std::ranges::all_of(columns, differs)) std::erase_if(columns, differs);
    if (columns.size() > 1) {
      refuse(reader_.name(), ": columns ", columns[0] + 1, " and ", columns[1] + 1,
             " are both named ", excerpt(name), "; choose by number");
    }
    return columns[0];
  }

  // A name wins over a number.
  void add(const std::string& text, std::vector<std::size_t>& columns) const {
    if (const auto column = named(text)) return columns.push_back(*column);
    const auto range = range_of(text);
    if (!range) refuse(reader_.name(), ": no column is named ", excerpt(text), "; ", known());
    const auto [first, last] = *range;
    if (first == 0 || first > last || last > schema_.width)
      refuse(reader_.name(), ": there is no column ", text, "; they run from 1 to ", schema_.width);
    for (std::size_t column = first; column <= last; ++column) columns.push_back(column - 1);
  }

  [[nodiscard]] std::optional<std::size_t> label(const std::optional<std::string>& text) const {
    if (!text) return std::nullopt;
    // pandas leaves its row labels unnamed, and may name the other columns 0, 1 and so on.
    if (text == "1" && !schema_.names.empty() && schema_.names[0].empty()) return 0;
    std::vector<std::size_t> columns;
    add(*text, columns);
    if (columns.size() > 1) refuse(reader_.name(), ": the labels must be one column, not ", *text);
    return columns[0];
  }

  [[nodiscard]] Choice all_but(std::optional<std::size_t> label) const {
    Choice choice{.columns = {}, .label = label, .is_all = true};
    for (std::size_t column = 0; column < schema_.width; ++column) {
      if (column != label && (schema_.is_blank.empty() || !schema_.is_blank[column]))
        choice.columns.push_back(column);
    }
    if (choice.columns.empty() && label)
      choice.columns.push_back(*label);  // A string can label itself.
    if (!choice.columns.empty() && !schema_.names.empty() &&
        schema_.names[choice.columns[0]].empty()) {
      const std::size_t number = choice.columns[0] + 1;
      refuse(reader_.name(), ": column ", number,
             " has no name, as the row labels of pandas and R have none; give --id-column ", number,
             ", or choose with --columns");
    }
    return choice;
  }

  [[nodiscard]] std::string known() const {
    constexpr std::size_t kMostShown = 12;
    if (schema_.names.empty()) return "it has no header, so give numbers from 1";
    std::string text = "the header has";
    for (std::size_t i = 0; i < std::min(schema_.width, kMostShown); ++i)
      text += (i > 0 ? ", " : " ") + excerpt(schema_.names[i]);
    return schema_.width > kMostShown ? text + " and more" : text;
  }

 private:
  const Reader& reader_;
  const Schema& schema_;
  std::unordered_map<std::string, std::vector<std::size_t>> by_name_;
};

void check_width(const Reader& reader) {
  if (reader.schema().width > kMaxDimension)
    refuse(reader.name(), ": it has ", reader.schema().width, " columns; the most is ",
           kMaxDimension);
}

}  // namespace

std::vector<std::string> ColumnRequest::names() const {
  std::vector<std::string> names = columns;
  if (label) names.push_back(*label);
  std::erase_if(names, [](const std::string& text) { return range_of(text).has_value(); });
  return names;
}

Choice choose_columns(const Reader& reader, const ColumnRequest& request) {
  if (reader.schema().width == 0) return {};
  check_width(reader);
  const Finder finder(reader);
  if (request.columns.empty()) return finder.all_but(finder.label(request.label));
  Choice choice{{}, finder.label(request.label)};
  std::vector<bool> is_chosen(reader.schema().width);
  for (const std::string& text : request.columns) {
    const std::size_t before = choice.columns.size();
    finder.add(text, choice.columns);
    for (std::size_t i = before; i < choice.columns.size(); ++i) {
      if (is_chosen[choice.columns[i]])
        refuse(reader.name(), ": column ", choice.columns[i] + 1, " is chosen twice");
      is_chosen[choice.columns[i]] = true;
    }
  }
  return choice;
}

DataColumns describe_columns(const Schema& schema, const Choice& choice) {
  DataColumns data{.count = choice.columns.size(), .width = schema.width, .choice = choice};
  if (schema.names.empty()) return data;
  for (const std::size_t column : choice.columns) data.names.push_back(schema.names[column]);
  if (choice.label) data.label_name = schema.names[*choice.label];
  return data;
}

Choice match_columns(const Reader& queries, const ColumnRequest& request, const DataColumns& data) {
  const Schema& schema = queries.schema();
  if (!request.columns.empty() || schema.width == 0) return choose_columns(queries, request);
  check_width(queries);
  const Finder finder(queries);
  Choice choice{{}, finder.label(request.label)};

  const bool by_name = !data.names.empty() && !schema.names.empty();
  if (schema.width == data.width) {
    const DataColumns same = describe_columns(schema, data.choice);
    const bool keeps_label = !choice.label || choice.label == data.choice.label;
    if (keeps_label &&
        (!by_name || (same.names == data.names && same.label_name == data.label_name)))
      return data.choice;
  }
  if (!by_name) return finder.all_but(choice.label);

  if (!choice.label && data.label_name) choice.label = finder.named(*data.label_name);
  if (!choice.label && schema.names == data.names) return finder.all_but(std::nullopt);

  // Names that came from a data frame, and not from a file, matter only if the table has one of
  // them in another place.
  bool is_in_place = data.width == 0 && schema.width == data.names.size() + (choice.label ? 1 : 0);
  for (std::size_t column = 0; is_in_place && column < data.names.size(); ++column)
    is_in_place = finder.named(data.names[column]).value_or(column) == column;
  if (is_in_place) {
    return finder.all_but(choice.label);
  }
  for (const std::string& name : data.names) {
    const std::optional<std::size_t> column = finder.named(name);
    if (!column) {
      refuse(queries.name(), ": no column is named ", excerpt(name), ", as one of the data's is; ",
             finder.known(), ". Choose them with --query-columns");
    }
    choice.columns.push_back(*column);
  }
  return choice;
}

}  // namespace ballcover
