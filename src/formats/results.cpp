#include "formats/results.h"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <limits>

#include "formats/npy.h"
#include "runtime/output_file.h"
#include "runtime/refuse.h"

namespace ballcover {
namespace {

using Text = fmt::memory_buffer;

void put(Text& out, std::string_view text) { out.append(text.data(), text.data() + text.size()); }

// Distances take the fewest digits that read back as the same float64.
template <typename Number>
void put_number(Text& out, Number value) {
  fmt::format_to(std::back_inserter(out), FMT_COMPILE("{}"), value);
}

template <typename Number>
void put_bytes(Text& out, Number value) {
  put(out, {reinterpret_cast<const char*>(&value), sizeof value});
}

// A spreadsheet runs a cell that starts so, quoted or not, unless an apostrophe comes first.
bool looks_like_formula(std::string_view label) {
  const std::size_t first = label.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return false;
  const bool is_negative_number =
      label[0] == '-' && label.size() > 1 &&
      label.find_first_not_of("0123456789.", 1) == std::string_view::npos;
  return !is_negative_number &&
         (label[0] == '\t' || label[0] == '\r' ||
          std::string_view("=+-@").find(label[first]) != std::string_view::npos);
}

void put_csv(Text& out, std::string_view label) {
  const bool quotes = label.find_first_of("\",;\t\r\n") != std::string_view::npos ||
                      label.starts_with(' ') || label.ends_with(' ');
  if (quotes) out.push_back('"');
  if (looks_like_formula(label)) out.push_back('\'');
  for (const char letter : label) {
    if (letter == '"') out.push_back('"');
    out.push_back(letter);
  }
  if (quotes) out.push_back('"');
}

void put_json(Text& out, std::string_view label) {
  out.push_back('"');
  for (const char letter : label) {
    if (static_cast<unsigned char>(letter) < ' ') {
      put(out, fmt::format("\\u{:04x}", int{letter}));
      continue;
    }
    if (letter == '"' || letter == '\\') out.push_back('\\');
    out.push_back(letter);
  }
  out.push_back('"');
}

void put_json_key(Text& out, std::string_view key) {
  put_json(out, key);
  out.push_back(':');
}

template <typename Number>
void put_name(Text& out, std::optional<std::string_view> label, Number number,
              void (*put_label)(Text&, std::string_view)) {
  if (label) return put_label(out, *label);
  put_number(out, number);
}

std::size_t found_in(const ResultRow& row) {
  return static_cast<std::size_t>(std::ranges::find(row.ids, -1) - row.ids.begin());
}

}  // namespace

class ResultWriter::Sink {
 public:
  explicit Sink(const std::filesystem::path& path) : file(path) {}

  void flush(std::size_t least = 0) {
    if (text.size() < least) return;
    file.write({text.data(), text.size()});
    text.clear();
  }

  OutputFile file;
  Text text;
};

ResultWriter::ResultWriter(const OutputOptions& options)
    : options_(options), out_(std::make_unique<Sink>(options.path)) {
  if (!options.distances_path.empty()) distances_ = std::make_unique<Sink>(options.distances_path);
  if (options.format == OutputFormat::kCsv) {
    put(out_->text, options.key_name);
    if (options.content == Content::kValue) put(out_->text, fmt::format(",{}", options.value_name));
    put(out_->text, has_neighbours() ? ",rank,id,distance\n" : "\n");
  }
  for (Sink* sink :
       {options.format == OutputFormat::kNpy ? out_.get() : nullptr, distances_.get()}) {
    if (sink == nullptr) continue;
    if (!sink->file.can_rewrite())
      refuse(".npy starts with its number of rows, so it must go to a regular file");
    put(sink->text, header(false));
  }
}

ResultWriter::~ResultWriter() = default;

std::string ResultWriter::header(bool of_distances) const {
  if (!has_neighbours()) return npy_header("'<i8'", fmt::format("({},)", queries_));
  if (options_.k)
    return npy_header(of_distances ? "'<f8'" : "'<i8'",
                      fmt::format("({}, {})", queries_, *options_.k));
  return npy_header(
      of_distances ? "'<f8'" : "[('query', '<i8'), ('id', '<i8'), ('distance', '<f8')]",
      fmt::format("({},)", pairs_));
}

std::optional<std::string_view> ResultWriter::label_of(std::int64_t id) const {
  if (labels_ == nullptr || static_cast<std::size_t>(id) >= labels_->size()) return std::nullopt;
  return (*labels_)[static_cast<std::size_t>(id)];
}

// The binary formats leave a row's query out, unless there is nothing else.
std::int64_t ResultWriter::lone_number(const ResultRow& row) const {
  return options_.content == Content::kValue ? row.value : static_cast<std::int64_t>(row.query);
}

void ResultWriter::write(const ResultRow& row) {
  constexpr std::size_t kFlushBytes = std::size_t{1} << 16;
  switch (options_.format) {
    case OutputFormat::kCsv:
      write_csv(row);
      break;
    case OutputFormat::kJsonLines:
      write_json(row);
      break;
    case OutputFormat::kNpy:
      write_npy(row);
      break;
    case OutputFormat::kIvecs:
      write_ivecs(row);
  }
  out_->flush(kFlushBytes);
  if (distances_) {
    for (const double distance : row.distances) put_bytes(distances_->text, distance);
    distances_->flush(kFlushBytes);
  }
  ++queries_;
  pairs_ += row.ids.size();
}

void ResultWriter::write_csv(const ResultRow& row) {
  Text& out = out_->text;
  const std::size_t lines = has_neighbours() ? found_in(row) : 1;
  for (std::size_t i = 0; i < lines; ++i) {
    put_name(out, row.label, row.query, put_csv);
    if (options_.content != Content::kNothing) {
      out.push_back(',');
      put_number(out, has_neighbours() ? static_cast<std::int64_t>(i + 1) : row.value);
    }
    if (has_neighbours()) {
      out.push_back(',');
      put_name(out, label_of(row.ids[i]), row.ids[i], put_csv);
      out.push_back(',');
      put_number(out, row.distances[i]);
    }
    out.push_back('\n');
  }
}

void ResultWriter::write_json(const ResultRow& row) {
  Text& out = out_->text;
  out.push_back('{');
  put_json_key(out, options_.key_name);
  put_name(out, row.label, row.query, put_json);
  if (options_.content == Content::kValue) {
    out.push_back(',');
    put_json_key(out, options_.value_name);
    put_number(out, row.value);
  }
  if (!has_neighbours()) return put(out, "}\n");
  const std::size_t found = found_in(row);
  put(out, ",\"ids\":[");
  for (std::size_t i = 0; i < found; ++i) {
    if (i > 0) out.push_back(',');
    put_name(out, label_of(row.ids[i]), row.ids[i], put_json);
  }
  put(out, "],\"distances\":[");
  for (std::size_t i = 0; i < found; ++i) {
    if (i > 0) out.push_back(',');
    put_number(out, row.distances[i]);
  }
  put(out, "]}\n");
}

void ResultWriter::write_npy(const ResultRow& row) {
  Text& out = out_->text;
  if (!has_neighbours()) return put_bytes(out, lone_number(row));
  for (std::size_t i = 0; i < row.ids.size(); ++i) {
    if (!options_.k) put_bytes(out, row.query);
    put_bytes(out, row.ids[i]);
    if (!options_.k) put_bytes(out, row.distances[i]);
  }
}

void ResultWriter::write_ivecs(const ResultRow& row) {
  const std::int64_t lone = lone_number(row);
  const std::span values = has_neighbours() ? row.ids : std::span(&lone, 1);
  const auto put_int = [&](std::int64_t value) {
    if (value > std::numeric_limits<std::int32_t>::max())
      refuse(value, " is too large for .ivecs; write .npy");
    put_bytes(out_->text, static_cast<std::int32_t>(value));
  };
  put_int(std::ssize(values));
  for (const std::int64_t value : values) put_int(value);
}

void ResultWriter::commit() {
  out_->flush();
  if (options_.format == OutputFormat::kNpy) out_->file.rewrite_start(header(false));
  out_->file.sync();
  if (distances_) {
    distances_->flush();
    distances_->file.rewrite_start(header(true));
    distances_->file.commit();
  }
  out_->file.commit();
}

}  // namespace ballcover
