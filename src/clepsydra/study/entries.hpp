// Entries of tables as values that are fitted or differentiated.
//
// Such a value is open, so it cannot decide which parts the net has. Yet a table is often read by a `where`, which
// leaves out the members whose entry is 0. So `where` is given a copy of the table as it is written.
#pragma once

#include <span>
#include <string>

#include "clepsydra/model/compile.hpp"

namespace clepsydra {

// Whether the name is such as "people[old]", with `people` a table of the model.
bool is_entry(const Model& model, std::string_view name);

// Compiles the model with these parameters and entries open, and with the parts that it has as written.
Net compile_open(Model model, const std::vector<std::string>& names);

// Refuses an entry of which the least rise would change the parts of the net, since a slope would then be wrong.
// `open` is from compile_open().
void require_steady_parts(const Model& model, const Net& open, std::span<const std::string> names);

}  // namespace clepsydra
