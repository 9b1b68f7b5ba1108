#include "clepsydra/study/what_if/thread_pool.hpp"

#include <algorithm>
#include <condition_variable>
#include <mutex>

#include "clepsydra/study/joining_thread.hpp"

namespace clepsydra::what_if {
namespace {

constexpr std::uint64_t runs_to_keep_a_thread_busy = 8;
constexpr std::chrono::milliseconds between_reports{100};

}  // namespace

bool ThreadPool::work(std::size_t scenarios, std::uint64_t runs_each,
                      const std::function<void(std::size_t, Thread)>& on_scenario) {
  const bool all_share = runs_each >= runs_to_keep_a_thread_busy * threads_;
  const auto workers = static_cast<unsigned>(std::clamp<std::size_t>(scenarios, 1, all_share ? 1 : threads_));
  std::atomic<std::size_t> next = 0, finished = 0;
  std::mutex mutex;
  std::condition_variable worker_done;
  unsigned workers_done = 0;
  std::size_t first_failed = scenarios;
  std::exception_ptr error;

  const auto take_scenarios = [&](unsigned number) {
    while (!interrupted()) {
      const std::size_t index = next++;
      if (index >= scenarios) break;
      try {
        on_scenario(index, {number, (threads_ + workers - 1) / workers});
        ++finished;
      } catch (...) {
        next = scenarios;
        const std::scoped_lock lock(mutex);
        if (index < first_failed) {
          first_failed = index;
          error = std::current_exception();
        }
      }
    }
    const std::scoped_lock lock(mutex);
    ++workers_done;
    worker_done.notify_one();
  };

  // Progress is due on the calling thread however long a scenario takes, so then that thread takes none.
  std::vector<JoiningThread> others;
  others.reserve(workers);
  try {
    for (unsigned number = options_.progress ? 0 : 1; number < workers; ++number)
      others.emplace_back([&, number] { take_scenarios(number); });
    if (!options_.progress) take_scenarios(0);
    while (options_.progress) {
      std::unique_lock lock(mutex);
      if (worker_done.wait_until(lock, last_report_ + between_reports, [&] { return workers_done == workers; })) break;
      lock.unlock();
      last_report_ = std::chrono::steady_clock::now();
      options_.progress(static_cast<double>(runs_done_), std::max(total_runs_, 1.0));
    }
  } catch (...) {
    next = scenarios;
    throw;
  }
  others.clear();
  if (error && !interrupted()) std::rethrow_exception(error);
  return finished == scenarios;
}

}  // namespace clepsydra::what_if
