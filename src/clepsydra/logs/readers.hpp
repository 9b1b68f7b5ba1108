// One for each way in which a log is saved.
#pragma once

#include "clepsydra/event_log.hpp"
#include "clepsydra/text/decode.hpp"

namespace clepsydra::logs {

EventLog read_xes(TextStream text, const LogOptions& options);

// Whether a line is a comment, or a Markdown fence that came with pasted text.
inline bool is_remark(std::string_view line) {
  return line.starts_with('#') || line.starts_with("//") || line.starts_with("```");
}

// An object on each line, or objects one after another however they are laid out, in an array or not.
EventLog read_json(TextStream text, const LogOptions& options);

}  // namespace clepsydra::logs
