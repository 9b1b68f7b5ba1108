// Which net is read, of several in one file.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "clepsydra/formats/xml.hpp"

namespace clepsydra {

// The position of `wanted` among the names of the file's nets. Refuses a name that none has.
std::size_t net_named(const XmlFile& file, std::span<const std::string> names, std::string_view wanted);

// For a net that the reader picked with nothing to go by. Says nothing if it is the only one.
void warn_of_other_nets(Model& model, std::span<const std::string> names, std::size_t chosen);

}  // namespace clepsydra
