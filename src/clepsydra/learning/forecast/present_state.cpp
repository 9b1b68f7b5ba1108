#include "clepsydra/learning/forecast/present_state.hpp"

#include <algorithm>
#include <limits>

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/learning/hours/local_time.hpp"

namespace clepsydra::learning {
namespace {

constexpr int attempts_at_a_case = 48, draws_for_work_in_hand = 200, most_unseen_steps = 1000;
// Work that the log shows in hand must be placed, whatever else has to give.
constexpr std::size_t surprises_of_lost_work = 100;
constexpr double most_minutes_followed = 60 * 24 * 60, seconds_of_one_moment = 1;

// Every token that a formula names is taken to be this one.
class OneToken final : public Surroundings {
 public:
  explicit OneToken(const std::vector<double>& attributes) : attributes_(attributes) {}
  double ask_tokens(const Node& question, const std::uint32_t* /*binding*/) const override {
    return question.op == Op::attribute ? attributes_[question.detail] : not_a_number;
  }

 private:
  const std::vector<double>& attributes_;
};

}  // namespace

// One draw of a case's way from its start until now.
class PresentState::Attempt {
 public:
  Attempt(PresentState& state, Case events, Random& random)
      : state_(state), net_(state.net_), workflow_(state.case_net_.workflow), random_(random) {
    std::vector<const EventLog::Event*> completed;
    Trace trace;
    for (const EventLog::Event& event : events) {
      if (event.end <= state.now_) {
        completed.push_back(&event);
        trace.push_back(event.activity);
      } else if (event.start <= state.now_) {
        begun_.push_back(&event);
      }
    }
    const auto [entry, is_new] = state.alignments_.try_emplace(trace);
    if (is_new) entry->second = align(state.markings_, trace, false);

    const double born = state.net_time(first_time(events));
    PresentToken& first = moving_.emplace_back(PresentToken{0, std::vector<double>(net_.columns.size(), not_a_number)});
    first.attributes[born_column] = first.attributes[entered_column] = born;
    for (const auto& [transition, position] : entry->second.moves) {
      if (transition != none) fire(transition, position == none ? born : state.net_time(completed[position]->end));
    }
  }

  PresentCase go_on_until_now() {
    for (int step = 0; step < most_unseen_steps && !moving_.empty(); ++step) move_last_token();
    std::ranges::move(moving_, std::back_inserter(found_.tokens));
    found_.surprises += surprises_of_lost_work * (begun_.size() + (found_.tokens.empty() ? 1 : 0));
    return std::move(found_);
  }

 private:
  double value_of(const Expr& formula, const PresentToken& token) const {
    OneToken surroundings(token.attributes);
    return evaluate(formula, {.values = state_.values_.data(),
                              .time = token.attributes[entered_column],
                              .random = &random_,
                              .surroundings = &surroundings});
  }

  double draw_delay(const Net::Transition& transition, const PresentToken& token) const {
    const double pace = value_of(transition.pace, token);
    return transition.timing == Timing::rate ? random_.exponential() / pace : pace;
  }

  // Its outputs enter their places when its last input came, or at `end` if that is later.
  void fire(std::uint32_t id, double end) {
    const Workflow::Transition& step = workflow_.transitions[id];
    std::vector<PresentToken> taken;
    for (const std::uint32_t place : step.inputs) {
      std::vector<PresentToken>& list =
          std::ranges::count(moving_, place, &PresentToken::place) > 0 ? moving_ : found_.tokens;
      const auto token = std::ranges::find(list, place, &PresentToken::place);
      if (token == list.end()) continue;
      end = std::max(end, token->attributes[entered_column]);
      taken.push_back(std::move(*token));
      list.erase(token);
    }
    if (taken.empty()) return;
    const Net::Transition& transition = net_.transitions[origin_of(id)];
    for (const std::uint32_t place : step.outputs) moving_.push_back(output_of(transition, taken, place, end));
  }

  PresentToken output_of(const Net::Transition& transition, const std::vector<PresentToken>& taken, std::uint32_t place,
                         double time) const {
    const PlaceId target = state_.case_net_.places[place - 1];
    const TypeId type = net_.places[target].type;
    const auto same_type = std::ranges::find_if(taken, [&](const PresentToken& token) {
      return token.place > 0 && net_.places[state_.case_net_.places[token.place - 1]].type == type;
    });
    PresentToken made{place, (same_type != taken.end() ? *same_type : taken[0]).attributes};
    made.attributes[entered_column] = time;
    if (same_type == taken.end()) {
      for (const Net::Attribute& attribute : net_.types[type].attributes)
        made.attributes[attribute.column] = value_of(Net::formula_of(attribute, transition), made);
    }
    const VariableId variable = std::ranges::find(transition.outputs, target, &Net::Arc::place)->variable;
    for (const Net::Assignment& change : transition.set) {
      if (variable != no_variable && change.variable == variable)
        made.attributes[change.target] = value_of(change.value, taken[0]);
    }
    return made;
  }

  TransitionId origin_of(std::uint32_t id) const { return state_.case_net_.origins[id].value_or(TransitionId{}); }

  bool is_enabled(const Workflow::Transition& step) const {
    return std::ranges::all_of(step.inputs, [&](std::uint32_t place) {
      const auto is_there = [&](const PresentToken& token) { return token.place == place && !token.in_hand; };
      return std::ranges::any_of(moving_, is_there) || std::ranges::any_of(found_.tokens, is_there);
    });
  }

  // By weight, among the immediates of the highest priority.
  std::uint32_t pick_immediate(const PresentToken& token) const {
    std::uint32_t chosen = none;
    double total = 0;
    double highest = -std::numeric_limits<double>::infinity();
    for (const std::uint32_t id : state_.ways_out_[token.place]) {
      const Workflow::Transition& step = workflow_.transitions[id];
      const Net::Transition& transition = net_.transitions[origin_of(id)];
      const bool is_arrival = token.place == 0;
      if (!(is_arrival || transition.timing == Timing::immediate) || !is_enabled(step)) continue;
      // The guard of a join asks only whether its tokens are of one case.
      if (!is_arrival && step.inputs.size() == 1 && transition.guard && value_of(transition.guard, token) == 0)
        continue;
      const double priority = transition.priority ? value_of(transition.priority, token) : 1;
      const double weight = transition.weight ? value_of(transition.weight, token) : 1;
      if (priority < highest || !(weight > 0)) continue;
      total = priority > highest ? weight : total + weight;
      highest = priority;
      if (random_.uniform() * total < weight) chosen = id;
    }
    return chosen;
  }

  void move_last_token() {
    const std::uint32_t immediate = pick_immediate(moving_.back());
    if (immediate != none) return fire(immediate, moving_.back().attributes[entered_column]);
    const std::vector<std::uint32_t>& ways = state_.ways_out_[moving_.back().place];
    const bool is_settled = std::ranges::any_of(ways, [&](std::uint32_t id) { return take_up_begun_work(id); });
    if (!is_settled && ways.size() == 1 && passes_unseen(ways[0])) return;
    found_.tokens.push_back(std::move(moving_.back()));
    moving_.pop_back();
  }

  bool take_up_begun_work(std::uint32_t id) {
    const Workflow::Transition& step = workflow_.transitions[id];
    const auto begun = std::ranges::find(begun_, step.activity, &EventLog::Event::activity);
    if (begun == begun_.end() || step.inputs.size() > 1) return false;
    PresentToken& token = moving_.back();
    const Net::Transition& transition = net_.transitions[origin_of(id)];
    // The delay of a step that needs nobody runs from when its token came.
    const double start = transition.is_action() ? state_.net_time((*begun)->start) : token.attributes[entered_column];
    const double done = state_.progress_since(origin_of(id), start);
    double delay = 0;
    for (int i = 0; i < draws_for_work_in_hand && !(delay > done); ++i) delay = draw_delay(transition, token);
    begun_.erase(begun);
    if (std::isnan(delay)) return true;
    token.in_hand = origin_of(id);
    token.left = delay > done ? delay - done : delay;
    found_.surprises += delay > done ? 0 : 1;
    return true;
  }

  // Whether the token has passed a step that the log does not show. Otherwise it is still waiting for the step, or in
  // it.
  bool passes_unseen(std::uint32_t id) {
    const Workflow::Transition& step = workflow_.transitions[id];
    const Net::Transition& transition = net_.transitions[origin_of(id)];
    PresentToken& token = moving_.back();
    const double since = token.attributes[entered_column];
    if (transition.is_action()) found_.surprises += since < state_.served_up_to_[origin_of(id)] ? 1 : 0;
    const bool starts_at_once = transition.timing != Timing::immediate && !transition.is_action() &&
                                transition.servers != Servers::finite && !transition.guard && step.inputs.size() == 1;
    if (!starts_at_once) return false;
    const double delay = draw_delay(transition, token);
    const double done = state_.progress_since(origin_of(id), since);
    if (std::isnan(delay)) return false;
    if (delay > done) {
      token.in_hand = origin_of(id);
      token.left = delay - done;
      return false;
    }
    found_.surprises += step.is_silent() ? 0 : 1;
    if (step.is_silent()) fire(id, delay > 0 ? state_.time_of_progress(origin_of(id), done - delay, since) : since);
    return step.is_silent();
  }

  PresentState& state_;
  const Net& net_;
  const Workflow& workflow_;
  Random& random_;
  std::vector<const EventLog::Event*> begun_;  // and not yet given to a token
  std::vector<PresentToken> moving_;
  PresentCase found_;
};

PresentState::PresentState(const Net& net, const CaseNet& case_net, const EventLog& log, double now,
                           double seconds_per_unit)
    : net_(net),
      case_net_(case_net),
      markings_(case_net.workflow),
      ways_out_(case_net.workflow.ways_out()),
      now_(now),
      seconds_per_unit_(seconds_per_unit),
      values_(net.slots) {
  draw_initial_values(net, 1, 0, values_);
  find_served_up_to(log);
}

// A queue that goes in order holds nobody who was ready before the last job that it started. And when a job starts the
// moment that it comes from elsewhere, all the queues of its pool are empty.
void PresentState::find_served_up_to(const EventLog& log) {
  constexpr double never = -std::numeric_limits<double>::infinity();
  std::vector<std::uint32_t> pool_of(log.activities.size(), none);
  for (std::size_t id = 0; id < net_.transitions.size(); ++id) {
    const ActivityId activity = case_net_.activity_of[id];
    if (activity < pool_of.size() && net_.transitions[id].is_action())
      pool_of[activity] = net_.transitions[id].uses[0].resource;
  }
  std::vector<double> last_ready(log.activities.size(), never), last_free(net_.resources.size(), never);
  for (const Case events : cases_of(log)) {
    for (const EventLog::Event& event : events) {
      const auto after = std::ranges::upper_bound(events.data(), &event, event.start, {}, &EventLog::Event::last_time);
      if (!(event.start <= now_) || after == events.data() || pool_of[event.activity] == none) continue;
      const EventLog::Event& before = *std::prev(after);
      last_ready[event.activity] = std::max(last_ready[event.activity], before.last_time());
      const std::uint32_t pool = pool_of[event.activity];
      if (event.start - before.last_time() < seconds_of_one_moment && pool_of[before.activity] != pool)
        last_free[pool] = std::max(last_free[pool], event.start);
    }
  }
  served_up_to_.assign(net_.transitions.size(), never);
  for (std::size_t id = 0; id < net_.transitions.size(); ++id) {
    const ActivityId activity = case_net_.activity_of[id];
    const Net::Transition& transition = net_.transitions[id];
    if (activity >= pool_of.size() || pool_of[activity] == none) continue;
    const bool goes_in_order = !transition.pick_by && std::ranges::all_of(transition.inputs, [&](const Net::Arc& arc) {
      return net_.places[arc.place].order == Order::fifo && !net_.places[arc.place].order_by;
    });
    const double served = std::max(last_free[pool_of[activity]], goes_in_order ? last_ready[activity] : never);
    served_up_to_[id] = net_time(served - seconds_of_one_moment);
  }
}

// A speed that follows only the clock is summed minute by minute. Of any other, the past is not known.
double PresentState::progress_since(TransitionId transition, double time) {
  const Expr& speed = net_.transitions[transition].speed;
  if (!speed || speed.reads(reads_slots | reads_tokens)) return -time;
  const double minute = seconds_per_minute / seconds_per_unit_;
  const double minutes = std::max(-time / minute, 0.0);
  const auto whole = static_cast<std::size_t>(std::min(minutes, most_minutes_followed));
  std::vector<double>& sums = progress_by_minute_.try_emplace(transition, 1, 0.0).first->second;
  while (sums.size() < whole + 2)
    sums.push_back(sums.back() + minute * evaluate(speed, {.time = (0.5 - static_cast<double>(sums.size())) * minute}));
  if (minutes > most_minutes_followed) return sums[whole] * minutes / most_minutes_followed;
  return std::lerp(sums[whole], sums[whole + 1], minutes - static_cast<double>(whole));
}

double PresentState::time_of_progress(TransitionId transition, double progress, double earliest) {
  constexpr int halvings = 24;
  double latest = 0;
  for (int i = 0; i < halvings; ++i) {
    const double middle = (earliest + latest) / 2;
    double& bound = progress_since(transition, middle) > progress ? earliest : latest;
    bound = middle;
  }
  return latest;
}

PresentCase PresentState::draw(Case events, Random& random) {
  PresentCase best = Attempt(*this, events, random).go_on_until_now();
  for (int attempt = 1; attempt < attempts_at_a_case && best.surprises > 0; ++attempt) {
    PresentCase other = Attempt(*this, events, random).go_on_until_now();
    if (other.surprises < best.surprises) best = std::move(other);
  }
  return best;
}

}  // namespace clepsydra::learning
