// Findings as the live page shows them, in the report's own sections and charts, and as a report to keep.
#pragma once

#include "clepsydra/explore/growing_batch.hpp"
#include "clepsydra/report/pictures/markup.hpp"

namespace clepsydra::explore {

pictures::Markup sections_of(const Findings& found);

// It is the report of the command that repeats them.
Report report_of(const Findings& found, const ExploreOptions& options);

}  // namespace clepsydra::explore
