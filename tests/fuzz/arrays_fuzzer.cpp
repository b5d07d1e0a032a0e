// Every binary format of points, as a file and as a pipe.
#include "read_whole.h"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace ballcover;
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  for (const Format format :
       {Format::kNpy, Format::kFvecs, Format::kBvecs, Format::kIvecs, Format::kFloat32}) {
    fuzz::read_whole(bytes, true, format, {.dimension = 3}, {});
    fuzz::read_whole(bytes, false, format, {.dimension = 2}, {.label = "1"});
  }
  return 0;
}
