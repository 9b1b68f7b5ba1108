// Observers that turn what happens in a run into the rows of a stream.
#pragma once

#include <span>
#include <string_view>
#include <tuple>
#include <unordered_map>
#include <vector>

#include "clepsydra/results/engine.hpp"
#include "clepsydra/streams.hpp"

namespace clepsydra {

// The columns that every model's stream has. Those of its tokens' attributes come after them.
inline auto columns_of(TokenVisits& rows) {
  return std::tie(rows.run, rows.token_id, rows.token_type, rows.place, rows.start_time, rows.duration,
                  rows.visit_number);
}
inline auto columns_of(PlacePopulation& rows) {
  return std::tie(rows.run, rows.place, rows.start_time, rows.count, rows.duration);
}
inline auto columns_of(TransitionFiring& rows) {
  return std::tie(rows.run, rows.transition, rows.firing_time, rows.interval);
}
inline auto columns_of(FiringTokens& rows) {
  return std::tie(rows.run, rows.firing, rows.transition, rows.firing_time, rows.variable, rows.place, rows.token_id);
}
inline auto columns_of(CaseEvents& rows) {
  return std::tie(rows.run, rows.case_id, rows.transition, rows.start, rows.end, rows.resource);
}

// Their headings.
std::vector<std::string> headings_of(const TokenVisits& rows);
std::vector<std::string> headings_of(const PlacePopulation& rows);
std::vector<std::string> headings_of(const TransitionFiring& rows);
std::vector<std::string> headings_of(const FiringTokens& rows);
std::vector<std::string> headings_of(const CaseEvents& rows);

template <class Rows>
concept HasAttributes = requires(Rows rows) {
  rows.attributes;
};

// The attributes that a stream carries.
class CarriedAttributes {
 public:
  explicit CarriedAttributes(const Net& net, std::string_view left_out = {});

  std::vector<StreamNames::Attribute> names(const Net& net, const std::vector<std::string>& other_headings) const;
  // `values` are all those of one token, as an Observer is given them.
  void add_row(AttributeColumns& rows, std::span<const double> values) const;

 private:
  std::vector<Column> columns_;
};

// Without those that depend on the stream: its attributes and resources.
StreamNames stream_names(const Net& net);

// The resources of an action, with " + " between. With `units`, only those of which it held some.
std::string resources_of(const Net& net, const Net::Transition& transition, std::span<const double> units = {});

// Each transition's name in a log; empty for a silent one.
std::vector<std::string> activities_of(const Net& net);

// Each throws ModelError for a filter that names nothing in the net, or that its stream does not have.
template <class Rows>
class Tap;

template <>
class Tap<TokenVisits> final : public Observer {
 public:
  Tap(const Net& net, const StreamOptions& filter);
  void run_began(std::uint64_t run, std::span<const double> /*counts*/) override { run_ = run; }
  void visit_ended(const Visit& visit) override;

  TokenVisits rows;
  CarriedAttributes attributes;

 private:
  std::vector<bool> places_, types_;
  std::uint64_t run_ = 0;
};

// A count that comes and goes at one instant makes no period, and does not end the one that it interrupts.
template <>
class Tap<PlacePopulation> final : public Observer {
 public:
  Tap(const Net& net, const StreamOptions& filter);
  void run_began(std::uint64_t run, std::span<const double> counts) override;
  void count_changed(PlaceId place, double time, double count) override;
  void run_ended() override { close_instant(); }

  PlacePopulation rows;

 private:
  struct Period {
    double start = 0, count = 0;
    double latest = 0;  // the count at this instant so far
    bool touched = false;
  };
  void close_instant();

  std::vector<bool> places_;
  std::vector<Period> periods_;
  std::vector<PlaceId> touched_;
  double instant_ = 0;
  std::uint64_t run_ = 0;
};

template <>
class Tap<TransitionFiring> final : public Observer {
 public:
  Tap(const Net& net, const StreamOptions& filter);
  void run_began(std::uint64_t run, std::span<const double> counts) override;
  void fired(TransitionId transition, double time) override;

  TransitionFiring rows;

 private:
  std::vector<bool> transitions_;
  std::vector<double> last_firing_;
  std::uint64_t run_ = 0;
};

template <>
class Tap<FiringTokens> final : public Observer {
 public:
  Tap(const Net& net, const StreamOptions& filter);
  void run_began(std::uint64_t run, std::span<const double> counts) override;
  void bound(TransitionId transition, VariableId variable, PlaceId place, double token_id,
             std::span<const double> values) override;
  void fired(TransitionId transition, double time) override;

  FiringTokens rows;
  CarriedAttributes attributes;

 private:
  struct BoundToken {
    std::uint32_t variable;  // in StreamNames::variables
    PlaceId place;
    std::uint64_t id;
    std::vector<double> attributes;
  };

  const Net& net_;
  std::vector<bool> transitions_, places_;
  std::vector<std::string> variables_;
  std::vector<BoundToken> tokens_;  // of the firing in hand
  std::uint64_t run_ = 0;
  std::uint64_t firings_ = 0;
};

// A firing that joins several tokens of one case is one row, from when the last of them came.
template <>
class Tap<CaseEvents> final : public Observer {
 public:
  Tap(const Net& net, const StreamOptions& filter);
  void run_began(std::uint64_t run, std::span<const double> /*counts*/) override { run_ = run; }
  void worked(const Work& work) override;
  void fired(TransitionId /*transition*/, double /*time*/) override { close_firing(); }
  void run_ended() override { close_firing(); }

  CaseEvents rows;
  CarriedAttributes attributes;
  // It begins with all that each transition may use, so a transition with no choice has its own number here too.
  std::vector<std::string> resources;

 private:
  struct Event {
    double case_id, start, end;
    TransitionId transition;
    std::uint32_t resource;
    std::vector<double> attributes;
  };

  std::uint32_t resource_of(const Work& work);
  void close_firing();

  const Net& net_;
  std::unordered_map<std::string, std::uint32_t> choices_;  // positions in `resources`
  std::vector<bool> transitions_, types_;
  std::vector<Event> firing_;
  std::uint64_t run_ = 0;
};

}  // namespace clepsydra
