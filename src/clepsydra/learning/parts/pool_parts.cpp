#include "clepsydra/learning/parts/pool_parts.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "clepsydra/learning/wording.hpp"

namespace clepsydra::learning {
namespace {

// Those beyond the smallest shift have calendars of their own, so a change in the size is one of people who work all
// of the pool's hours.
std::string amount_text(const Pool& pool, const PoolParts& parts, ModelDraft& draft) {
  const std::size_t part_time = pool.size() - pool.levels[0].size;
  const std::string& size = parts.size_parameter;
  std::string text = product_text({part_time > 0 ? fmt::format("({} - {})", size, part_time) : size, parts.calendar});
  for (std::size_t i = 1; i < pool.levels.size(); ++i) {
    const std::size_t more = pool.levels[i].size - pool.levels[i - 1].size;
    const std::string shift = draft.add_calendar(size + "_extra_hours", pool.levels[i].hours);
    text += " + " + product_text({std::to_string(more), shift});
  }
  return text;
}

void add_duties(const Pool& pool, PoolParts& parts, ModelDraft& draft) {
  const std::string& word = parts.size_parameter;
  parts.duties_parameter = draft.add_parameter({.name = word + "_other_duties",
                                                .value = pool.other_duties,
                                                .samples = pool.spells,
                                                .meaning = "people kept busy by work that is not in the log"});
  parts.spell_parameter = draft.add_parameter({.name = word + "_duty_mean",
                                               .value = pool.spell_hours,
                                               .samples = pool.spells,
                                               .meaning = "working hours of one such duty"});
  const std::string& mean = parts.spell_parameter;
  const std::string due = draft.add_counter(word + "_duties_due");
  draft.add_transition(word + "_duty_comes", "-> " + due).rate =
      product_text({fmt::format("{} / {}", parts.duties_parameter, mean), parts.calendar});

  std::size_t highest = 1;
  for (const auto& [activity, priority] : pool.priority) highest = std::max(highest, priority);
  Transition& duty = draft.add_transition(word + "_duty", due + " ->");
  duty.uses = parts.resource;
  duty.delay = fmt::format("exponential(mean = {})", mean);
  duty.speed = parts.calendar;
  duty.priority = std::to_string(highest + 1);
}

}  // namespace

PoolParts::PoolParts(const Pool& pool, const std::string& word, bool counts_only, ModelDraft& draft) {
  size_parameter = draft.add_parameter({.name = word,
                                        .value = static_cast<double>(pool.size()),
                                        .samples = pool.jobs.size(),
                                        .meaning = "the most on duty at once"});
  calendar = draft.add_calendar(size_parameter + "_hours", pool.hours());
  resource = draft.values.claim(size_parameter + "_on_duty");
  Definition units{resource, amount_text(pool, *this, draft)};
  if (pool.activities.size() > 1) units.order = pool.serves_longest_wait && !counts_only ? "fifo" : "random";
  draft.model.resources.push_back(std::move(units));
  if (pool.other_duties > 0) add_duties(pool, *this, draft);
}

}  // namespace clepsydra::learning
