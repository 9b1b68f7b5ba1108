// The forms of run() that the library and the program use among themselves.
#pragma once

#include "clepsydra/study/batch_notes.hpp"

namespace clepsydra {

// This is run() for a net that is already compiled. If `keep` is given, it turns all that makes up the results into the
// bytes that --out stores. An exact method has no such bytes.
using KeepBatch = std::function<std::string(const Settings&, Summary&, BatchNotes&)>;
Results run(const Net& net, Settings settings, const KeepBatch& keep = {});

// As run(), but in less than half the memory for a large model. It takes neither `out` nor `rare`, which read the model
// later.
Results run_and_discard(Model model, const RunOptions& options);

}  // namespace clepsydra
