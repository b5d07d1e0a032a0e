// Tables and lines of text, in any encoding. The last byte chooses the options.
#include "read_whole.h"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace ballcover;
  if (size == 0) return 0;
  const std::string_view bytes(reinterpret_cast<const char*>(data), size - 1);
  const unsigned choices = data[size - 1] ^ unsigned { '\n' };
  ReadOptions options;
  ColumnRequest request;
  options.text.holds_strings = (choices & 1) != 0;
  if ((choices & 2) != 0) options.text.has_header = (choices & 4) != 0;
  if ((choices & 8) != 0) options.text.decimal = ',';
  if ((choices & 16) != 0) request.label = "1";
  if ((choices & 32) != 0) request.columns = {"y", "x"};
  if ((choices & 64) != 0) options.text.delimiter = ';';
  if ((choices & 128) != 0) options.text.encoding = "SHIFT_JIS";
  options.text.names = request.names();
  fuzz::read_whole(bytes, true, Format::kTable, options, request);
  if (options.text.holds_strings) fuzz::read_whole(bytes, true, Format::kLines, options, {});
  return 0;
}
