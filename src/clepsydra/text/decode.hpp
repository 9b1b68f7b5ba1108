// The one way from a file's bytes to text.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>

namespace clepsydra {

// The bytes of a file. One that is missing or longer than `limit` is a ModelError.
std::string read_file(const std::filesystem::path& path, std::size_t limit);

// UTF-8 with "\n" line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252 with any line ends.
std::string decode(std::string bytes, const std::string& path);

}  // namespace clepsydra
