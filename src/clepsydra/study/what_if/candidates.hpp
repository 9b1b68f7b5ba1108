// The candidates of an optimisation are the values that its search has tried. This keeps each with its score, and runs
// new ones on the thread pool.
#pragma once

#include <map>
#include <memory>

#include "clepsydra/study/what_if/exact_solver.hpp"
#include "clepsydra/study/what_if/goal.hpp"
#include "clepsydra/study/what_if/thread_pool.hpp"

namespace clepsydra::what_if {

struct Candidate {
  // Better ones first. A candidate is ruled out by a constraint that needs no run.
  enum class Standing : std::uint8_t { feasible, infeasible, ruled_out, failed };

  Values values;
  Standing standing = Standing::failed;
  Score score;
  std::vector<double> margins;  // by constraint: the slack that the search demands, for sampling error
  double violation = 0;         // of all constraints together
  std::exception_ptr failure;
  bool unsettled = false;

  std::vector<Score> sections;  // of a sampled candidate: see sections.hpp
  double runs = 1;
  std::vector<std::vector<double>> slopes;  // of a fluid one: Goal::slopes() by each free value
  std::shared_ptr<const Results> results;

  bool was_run() const { return standing <= Standing::infeasible; }
  bool is_better_than(const Candidate& other) const;

  // Of a part of the score, or with `other` of its difference from that candidate's on the same runs.
  using Part = std::function<double(const Score&)>;
  Estimate estimate(const Part& part, const Candidate* other = nullptr) const;
  Estimate excess(std::size_t constraint) const;
};

// Ends a search early: at the limit on candidates, or at Ctrl-C.
struct SearchCutShort : std::exception {};

class Candidates {
 public:
  // All must outlive it.
  Candidates(const Family& family, const Goal& goal, std::span<const FreeValue> free, const OptimiseOptions& options);

  // Each is run once, and on the same random numbers. Throws SearchCutShort.
  std::vector<const Candidate*> at(std::span<const Values> points);
  const Candidate& at(const Values& point) { return *at({&point, 1})[0]; }

  // The same values on other runs, with no margins. Throws SearchCutShort.
  std::vector<Candidate> afresh(std::span<const Values> points, std::uint64_t first_run, std::uint64_t runs);

  bool is_ruled_out(const Values& point) const;

  // A local search ran out of steps at this candidate.
  void note_unsettled(const Candidate& candidate) { tried_.at(candidate.values).unsettled = true; }

  // Best first. Only the first has its results.
  std::vector<const Candidate*> ranked() const;

  const Family& family() const { return family_; }
  const Goal& goal() const { return goal_; }
  std::span<const FreeValue> free() const { return free_; }
  std::uint64_t count() const { return count_; }
  double seconds() const { return seconds_; }
  bool interrupted() const { return pool_.interrupted(); }

 private:
  bool run_all(std::span<Candidate> candidates, const Settings& settings, bool with_margins);
  void solve(Candidate& candidate, unsigned thread);
  void sample(Candidate& candidate, const Settings& settings, unsigned threads);
  void judge(Candidate& candidate, bool with_margins);

  const Family& family_;
  const Goal& goal_;
  std::span<const FreeValue> free_;
  std::uint64_t most_, count_ = 0;
  bool has_reals_;
  ThreadPool pool_;
  std::vector<std::optional<ExactSolver>> solvers_;  // There is one for each thread.
  std::map<Values, Candidate> tried_;
  Candidate* best_ = nullptr;
  std::vector<double> scales_;  // by constraint, so that violations in different units can be added
  double seconds_ = 0;
};

}  // namespace clepsydra::what_if
