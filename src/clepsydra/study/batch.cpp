#include "clepsydra/study/batch.hpp"

#include <algorithm>
#include <chrono>
#include <deque>
#include <mutex>
#include <thread>

#include "clepsydra/study/joining_thread.hpp"

namespace clepsydra {
namespace {

using namespace std::chrono_literals;
using SteadyClock = std::chrono::steady_clock;
using Record = std::unique_ptr<RunRecord>;

// Hands out run numbers, and puts the finished records back in order.
class Dispatcher {
 public:
  Dispatcher(const Settings& settings, std::uint64_t runs, const std::function<bool(const RunRecord&)>& take)
      : settings_(settings),
        take_(take),
        next_(settings.options.first_run),
        end_(next_ + runs),
        first_waiting_(next_) {}

  // Takes the records in `finished`, and puts up to `wanted` fresh ones in `fresh`, last run first.
  void exchange(std::vector<Record>& finished, std::vector<Record>& fresh, std::uint64_t wanted) {
    const std::scoped_lock lock(mutex_);
    for (Record& record : finished) {
      const auto sketches = static_cast<std::size_t>(std::ranges::count(record->sketches, false, &Sketch::empty));
      // Memory is bounded by how far the runs may get ahead of the slowest.
      lead_ = std::clamp<std::uint64_t>(most_waiting_values / (record->row.size() + 4096 * sketches + 1),
                                        least_lead * settings_.threads, most_lead * settings_.threads);
      waiting_[record->run - first_waiting_] = std::move(record);
      ++finished_;
    }
    finished.clear();
    deliver(false);
    const std::uint64_t fair_share = std::max<std::uint64_t>((end_ - next_) / (4 * settings_.threads), 1);
    const std::uint64_t count =
        std::min({wanted, fair_share, end_ - next_, lead_ - std::min<std::uint64_t>(lead_, waiting_.size())});
    for (std::uint64_t i = 0; i < count && !halted_; ++i) {
      fresh.push_back(spare_.empty() ? std::make_unique<RunRecord>() : std::move(spare_.back()));
      if (!spare_.empty()) spare_.pop_back();
      fresh.back()->run = next_++;
      waiting_.emplace_back();
    }
    std::ranges::reverse(fresh);
    all_handed_out_ = next_ == end_;
  }

  void deliver(bool past_gaps) {
    while (!satisfied_ && !waiting_.empty() && (waiting_.front() || past_gaps)) {
      if (waiting_.front()) {
        satisfied_ = !take_(*waiting_.front());
        spare_.push_back(std::move(waiting_.front()));
      }
      waiting_.pop_front();
      ++first_waiting_;
    }
    if (satisfied_) halted_ = true;
  }

  void fail(std::exception_ptr error) {
    const std::scoped_lock lock(mutex_);
    if (!error_ && !satisfied_) error_ = std::move(error);
    halted_ = satisfied_ = true;
  }

  bool goes_on() const { return !halted_ && !(settings_.options.interrupt != nullptr && *settings_.options.interrupt); }
  bool all_handed_out() const { return all_handed_out_; }
  double finished() const { return static_cast<double>(finished_); }

  // After the threads have ended. Returns whether the batch was cut short.
  bool conclude() {
    if (error_) std::rethrow_exception(error_);
    const bool cut_short = !satisfied_ && first_waiting_ < end_;
    deliver(true);
    return cut_short;
  }

 private:
  static constexpr std::uint64_t least_lead = 64, most_lead = 1024, most_waiting_values = 1 << 22;

  const Settings& settings_;
  const std::function<bool(const RunRecord&)>& take_;
  std::mutex mutex_;
  std::uint64_t next_, end_, first_waiting_;
  std::uint64_t lead_ = least_lead * settings_.threads;
  std::deque<Record> waiting_;  // null while the run is under way
  std::vector<Record> spare_;
  std::atomic<std::uint64_t> finished_ = 0;
  std::atomic<bool> halted_ = false, all_handed_out_ = false;
  bool satisfied_ = false;
  std::exception_ptr error_;
};

// One thread's runs. It takes them in lots that grow while runs are short, so that the lock is rarely needed.
class Desk final : public RunSource {
 public:
  explicit Desk(Dispatcher& dispatcher) : dispatcher_(dispatcher) {}

  RunRecord* begin_run() override {
    if (fresh_.empty()) {
      const auto now = SteadyClock::now();
      if (!finished_.empty())
        lot_ = now - last_exchange_ < 500us ? std::min<std::uint64_t>(2 * lot_, 256) : (lot_ + 1) / 2;
      last_exchange_ = now;
      dispatcher_.exchange(finished_, fresh_, lot_);
    }
    if (fresh_.empty()) return nullptr;
    in_hand_.push_back(std::move(fresh_.back()));
    fresh_.pop_back();
    return in_hand_.back().get();
  }

  void end_run(RunRecord& record) override {
    const auto found = std::ranges::find(in_hand_, &record, &Record::get);
    finished_.push_back(std::move(*found));
    in_hand_.erase(found);
  }

  void hand_in() { dispatcher_.exchange(finished_, fresh_, 0); }

 private:
  Dispatcher& dispatcher_;
  std::vector<Record> fresh_, in_hand_, finished_;
  std::uint64_t lot_ = 1;
  SteadyClock::time_point last_exchange_;
};

// Returns the CPU time that it took.
double work(const Engine& engine, Dispatcher& dispatcher, const std::function<void(double)>& between_slices) {
  const double start = cpu_seconds();
  try {
    Desk desk(dispatcher);
    const std::unique_ptr<Worker> worker = engine.make_worker(nullptr);
    while (dispatcher.goes_on()) {
      if (!worker->advance(desk)) {
        if (dispatcher.all_handed_out()) break;
        std::this_thread::sleep_for(100us);  // a slow run holds up the order
      }
      if (between_slices) between_slices(worker->progress());
    }
    desk.hand_in();
  } catch (...) {
    dispatcher.fail(std::current_exception());
  }
  return cpu_seconds() - start;
}

}  // namespace

BatchOutcome run_batch(const Engine& engine, const Settings& settings, std::uint64_t runs,
                       const std::function<bool(const RunRecord&)>& take, bool may_be_brief) {
  Dispatcher dispatcher(settings, runs, take);
  BatchOutcome outcome;
  std::vector<double> other_seconds(std::min<std::uint64_t>(settings.threads, runs) - 1);
  std::vector<JoiningThread> others;
  const auto start_others = [&] {
    for (std::size_t i = others.size(); i < other_seconds.size() && !dispatcher.all_handed_out(); ++i)
      others.emplace_back([&, i] { other_seconds[i] = work(engine, dispatcher, {}); });
  };
  if (!may_be_brief) start_others();
  const auto start = SteadyClock::now();
  auto next_report = start + 100ms;
  outcome.seconds = work(engine, dispatcher, [&](double in_hand) {
    const auto now = SteadyClock::now();
    if (now > start + 200us) start_others();
    if (!settings.options.progress || now < next_report) return;
    next_report = now + 100ms;
    settings.options.progress(dispatcher.finished() + in_hand, static_cast<double>(settings.runs));
  });
  others.clear();
  for (const double seconds : other_seconds) outcome.seconds += seconds;
  outcome.interrupted = dispatcher.conclude();
  return outcome;
}

}  // namespace clepsydra
