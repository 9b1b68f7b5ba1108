// Reads the tokens that a place starts with, from its `file` or `rows`.
#pragma once

#include <memory>

#include "clepsydra/model/names.hpp"

namespace clepsydra {

// The earlier places must be compiled. It adds the names in the `id` column to Net::token_names.
std::shared_ptr<const Net::TokenTable> compile_token_table(Names& names, const Place& written, PlaceId place);

}  // namespace clepsydra
