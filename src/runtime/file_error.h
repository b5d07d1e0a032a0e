#pragma once

#include <filesystem>
#include <string>
#include <system_error>

namespace ballcover {

// The system's refusal to "read" or "write" a file.
class FileError : public std::system_error {
 public:
  FileError(int number, const char* action, const std::filesystem::path& file)
      : std::system_error(number, std::generic_category(),
                          std::string("cannot ") + action + " " + file.string()),
        path(file) {}

  std::filesystem::path path;
};

}  // namespace ballcover
