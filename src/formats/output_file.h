#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace ballcover {

// Output that appears whole or not at all: it goes to a temporary file beside its place, which
// commit() renames. Standard output, pipes and devices are written directly. Failures throw
// std::system_error.
class OutputFile {
 public:
  // An empty path means standard output.
  explicit OutputFile(const std::filesystem::path& path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view bytes);
  void commit();

 private:
  [[noreturn]] void fail() const;

  std::string name_;
  std::filesystem::path destination_;
  std::filesystem::path temporary_;
  int descriptor_ = -1;
};

}  // namespace ballcover
