// A pool in the words of the model file: its size, its calendars, its resource and its other duties.
#pragma once

#include <string>

#include "clepsydra/learning/parts/model_draft.hpp"
#include "clepsydra/learning/staff/pools.hpp"

namespace clepsydra::learning {

struct PoolParts {
  // Adds them to the draft. The tokens of a model of counts do not know how long they have waited.
  PoolParts(const Pool& pool, const std::string& word, bool counts_only, ModelDraft& draft);

  std::string size_parameter;
  std::string duties_parameter, spell_parameter;  // empty when it has no other duties
  std::string resource;
  std::string calendar;  // empty when it is always open
};

}  // namespace clepsydra::learning
