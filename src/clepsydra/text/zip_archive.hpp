#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "clepsydra/text/input_file.hpp"

namespace clepsydra {

// Holds the packed bytes, and unpacks a member as it is read. Damage is a ModelError.
class ZipArchive {
 public:
  ZipArchive(InputFile& file, std::uint64_t max_unpacked_bytes);

  const std::string& name() const;
  bool has(const std::string& member) const;
  std::unique_ptr<ByteSource> open(const std::string& member) const;

 private:
  struct State;
  class Member;
  std::shared_ptr<State> state_;
};

}  // namespace clepsydra
