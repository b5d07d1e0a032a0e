#include "formats/reader.h"

#include <array>
#include <bit>
#include <filesystem>
#include <utility>

#include "formats/npy.h"
#include "runtime/refuse.h"
#include "runtime/words.h"
#include "store/archive.h"

namespace ballcover {
namespace {

using namespace std::string_view_literals;

// Files that people bring, and what to do with each.
constexpr std::array<std::pair<std::string_view, std::string_view>, 6> kForeign{{
    {"\x1F\x8B\x08", "it is compressed; pipe it through zcat, and give - as the file"},
    {"PK\x03\x04", "it is a ZIP archive, as .xlsx and .npz are; save it as CSV or .npy"},
    {"\xD0\xCF\x11\xE0\xA1\xB1", "it is an Excel workbook; save it as CSV"},
    {"\x89HDF\r\n", "it is HDF5; save the array with numpy.save"},
    {"PAR1\x15"sv, "it is Parquet; save it as CSV or .npy"},
    {kIndexMagic, "it is an index, which can only be given as DATA, in a file of its own"},
}};

constexpr std::array<std::pair<std::string_view, Format>, 6> kExtensions{
    {{".npy", Format::kNpy},
     {".fvecs", Format::kFvecs},
     {".bvecs", Format::kBvecs},
     {".ivecs", Format::kIvecs},
     {".csv", Format::kTable},
     {".tsv", Format::kTable}}};

}  // namespace

void Numbers::append(std::span<const double> values) {
  if (!is_wide_) {
    std::uint64_t lost = 0;
    for (const double value : values)
      lost |= std::bit_cast<std::uint64_t>(value - static_cast<float>(value));
    if (lost == 0) return void(narrow_.insert(narrow_.end(), values.begin(), values.end()));
    widen();
  }
  wide_.insert(wide_.end(), values.begin(), values.end());
}

void Numbers::widen() {
  wide_.reserve(narrow_.capacity());
  wide_.assign(narrow_.begin(), narrow_.end());
  narrow_ = std::vector<float>();
  is_wide_ = true;
}

Format detect_format(Stream& stream, const ReadOptions& options, bool chooses_columns) {
  const std::string_view start = stream.peek(8);
  if (start.starts_with(kNpyMagic)) return Format::kNpy;
  const std::string extension =
      lower_case(std::filesystem::path(stream.name()).extension().string());
  for (const auto& [magic, advice] : kForeign) {
    if (start.starts_with(magic)) refuse(stream.name(), ": ", advice);
  }
  for (const auto& [known, format] : kExtensions) {
    if (extension == known) return format;
  }
  if (options.format) return *options.format;
  if (options.dimension && extension != ".txt") return Format::kFloat32;
  return options.text.holds_strings && !chooses_columns ? Format::kLines : Format::kTable;
}

std::unique_ptr<Reader> open_reader(std::unique_ptr<Stream> stream, Format format,
                                    const ReadOptions& options) {
  if (format == Format::kTable) return open_table(std::move(stream), options.text);
  if (format == Format::kLines && !options.text.holds_strings)
    refuse(stream->name(), ": lines of text need a metric on strings, such as levenshtein");
  if (format == Format::kLines) return open_lines(std::move(stream), options.text);
  if (options.text.holds_strings)
    refuse(stream->name(), ": it holds numbers, but the metric takes strings");
  if (format == Format::kFloat32 && !options.dimension)
    refuse(stream->name(), ": bare float32 needs --dim");
  return open_array(std::move(stream), format, options.dimension.value_or(0));
}

}  // namespace ballcover
