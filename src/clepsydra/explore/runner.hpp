// The thread that makes the runs of the latest choice, and posts what they find.
//
// It owns three parts of the board: "status", "in_force" and "findings". Once a choice has been replaced or stopped,
// nothing more of it is posted.
#pragma once

#include <atomic>
#include <thread>

#include "clepsydra/explore/board.hpp"
#include "clepsydra/explore/growing_batch.hpp"

namespace clepsydra::explore {

// For the page, in place of the exception that is being handled.
std::string present_fault();

class Runner {
 public:
  // Both must outlive it.
  Runner(Board& board, const ExploreOptions& options);
  Runner(const Runner&) = delete;
  Runner& operator=(const Runner&) = delete;
  ~Runner();

  // These two cancel the runs that are under way, and return at once.
  void start(std::shared_ptr<const Loaded> loaded, Choice choice);
  void stop();

  // Null until the latest choice has some.
  std::shared_ptr<const Findings> findings() const;

 private:
  struct Task {
    std::shared_ptr<const Loaded> loaded;
    Choice choice;
  };
  struct Status {
    std::string phase;  // "running", "done", "stopped" or "failed"
    std::string fault;
    std::uint64_t wanted_runs = 0;
    double first_run_done = 0;  // as a share
  };

  std::optional<Task> await_task();
  void carry_out(Task task);
  void grow(GrowingBatch& batch);
  void leave_cores_to_browser();
  void publish(const GrowingBatch& batch);
  void post_unless_cancelled(const std::function<void(Json& parts)>& change);
  void post_with_status(Json parts);

  Board& board_;
  const ExploreOptions& options_;
  mutable std::mutex mutex_;
  std::condition_variable woken_;
  std::optional<Task> next_;
  std::atomic<bool> is_cancelled_ = false;
  bool is_closing_ = false;
  Status status_;
  std::shared_ptr<const Findings> findings_;
  // These parts go with the next post, which saves the page a request. Only the thread touches them.
  std::unique_ptr<Json> unposted_;
  std::thread thread_;
};

}  // namespace clepsydra::explore
