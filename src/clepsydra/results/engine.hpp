// How a batch drives a method. An engine knows nothing of threads, files or printing.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "clepsydra/results.hpp"
#include "clepsydra/results/record.hpp"

namespace clepsydra {

// Hands one worker its runs.
class RunSource {
 public:
  // A record with its `run` set, or null when there is none for now.
  virtual RunRecord* begin_run() = 0;
  virtual void end_run(RunRecord& record) = 0;

 protected:
  ~RunSource() = default;
};

// Told what happens in a run, in order. The defaults ignore it. A token's `attributes` are those from first_own_column
// on, with NaN for any that its type lacks. A span holds only during the call.
class Observer {
 public:
  struct Visit {
    std::uint64_t token_id;
    TypeId type;
    PlaceId place;
    double start, end;
    std::uint64_t number;
    std::span<const double> attributes;
  };

  // A timed firing on one typed token: an input, or a token that it makes when it has no typed input. A clock that
  // stands for all matches has no start of its own, so there `start` equals `end`.
  struct Work {
    TransitionId transition;
    TypeId type;
    double case_id;  // the token's attribute `case` where it has one, and otherwise its id
    double start, end;
    std::span<const double> attributes;
    std::span<const double> units;  // that the job held, for each of the transition's `uses`
  };

  virtual void run_began(std::uint64_t /*run*/, std::span<const double> /*counts*/) {}
  virtual void count_changed(PlaceId /*place*/, double /*time*/, double /*count*/) {}
  virtual void fired(TransitionId /*transition*/, double /*time*/) {}
  // Before fired(), for each typed token that the transition names, or that it takes with no name. Those come after
  // its own variables.
  virtual void bound(TransitionId /*transition*/, VariableId /*variable*/, PlaceId /*place*/, double /*token_id*/,
                     std::span<const double> /*attributes*/) {}
  virtual void visit_ended(const Visit& /*visit*/) {}
  virtual void worked(const Work& /*work*/) {}
  virtual void run_ended() {}

 protected:
  ~Observer() = default;
};

// The state of one thread.
class Worker {
 public:
  virtual ~Worker() = default;

  // Works for a few milliseconds at most. Returns false when it has no run in hand and the source gave none.
  virtual bool advance(RunSource& source) = 0;

  // How much of the runs in hand is done, in runs.
  virtual double progress() const { return 0; }
};

// Immutable, and shared by all threads. It may refer to the Net, Settings and Columns that it was made from.
class Engine {
 public:
  virtual ~Engine() = default;

  // The code path, such as "lanes/avx512". Asked after the runs.
  virtual std::string name() const = 0;
  virtual std::vector<std::string> warnings() const { return {}; }

  // Whether all runs would be the same, and free of sampling error. Then one is made.
  virtual bool is_exact() const { return false; }

  // Adds what the records of its runs cannot hold. An engine that has nothing to add is let go before the results are
  // made.
  virtual bool has_more_results() const { return false; }
  virtual void complete(Results& /*results*/) const {}

  // With an observer, the worker takes one run at a time.
  virtual std::unique_ptr<Worker> make_worker(Observer* observer) const = 0;
};

}  // namespace clepsydra
