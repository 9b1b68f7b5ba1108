#include "clepsydra/explore/runner.hpp"

#include <algorithm>
#include <chrono>
#include <nlohmann/json.hpp>

#include "clepsydra/explore/findings_page.hpp"
#include "clepsydra/explore/repeating.hpp"
#include "clepsydra/report/pictures/limits.hpp"
#include "clepsydra/report/run_tables.hpp"

namespace clepsydra::explore {
namespace {

// The first answer comes within a frame or two. Later ones come no faster than they can be read, and so seldom that
// drawing them takes a small share of the time.
constexpr double seconds_to_first_answer = 0.008, seconds_between_answers = 0.2, most_share_for_drawing = 0.2;

double steady_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

Json in_force(const GrowingBatch& batch) {
  const Settings& settings = batch.settings();
  return {{"values", batch.followers()},
          {"method", settings.method},
          {"settings",
           {{"runs", settings.runs}, {"seed", settings.seed}, {"until", settings.until}, {"warmup", settings.warmup}}}};
}

}  // namespace

std::string present_fault() {
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return "out of memory.";
  } catch (const std::exception& error) {
    return pictures::harmless(error.what());
  }
}

Runner::Runner(Board& board, const ExploreOptions& options) : board_(board), options_(options) {
  thread_ = std::thread([this] {
    while (std::optional<Task> task = await_task()) carry_out(std::move(*task));
  });
}

Runner::~Runner() {
  {
    const std::scoped_lock lock(mutex_);
    is_closing_ = true;
    is_cancelled_ = true;
  }
  woken_.notify_one();
  thread_.join();
}

void Runner::start(std::shared_ptr<const Loaded> loaded, Choice choice) {
  const std::scoped_lock lock(mutex_);
  is_cancelled_ = true;
  next_ = Task{std::move(loaded), std::move(choice)};
  findings_.reset();
  status_ = {.phase = "running"};
  board_.hold();
  post_with_status({});
  woken_.notify_one();
}

void Runner::stop() {
  const std::scoped_lock lock(mutex_);
  if (status_.phase != "running") return;
  is_cancelled_ = true;
  next_.reset();
  status_.phase = "stopped";
  post_with_status({});
}

std::shared_ptr<const Findings> Runner::findings() const {
  const std::scoped_lock lock(mutex_);
  return findings_;
}

std::optional<Runner::Task> Runner::await_task() {
  std::unique_lock lock(mutex_);
  woken_.wait(lock, [&] { return next_ || is_closing_; });
  if (is_closing_) return std::nullopt;
  is_cancelled_ = false;
  unposted_.reset();
  return std::exchange(next_, std::nullopt);
}

void Runner::carry_out(Task task) {
  const auto note_progress = [this](double done, double /*total*/) {
    if (!findings()) post_unless_cancelled([&](Json&) { status_.first_run_done = std::min(done, 1.0); });
  };
  try {
    GrowingBatch batch(std::move(task.loaded), std::move(task.choice),
                       {.interrupt = &is_cancelled_, .progress = note_progress});
    unposted_ = std::make_unique<Json>(Json{{"in_force", in_force(batch)}});
    grow(batch);
  } catch (const std::exception&) {
    const std::string fault = present_fault();
    post_unless_cancelled([&](Json&) {
      status_ = {.phase = "failed", .fault = fault};
      findings_.reset();
    });
  }
}

// Each step is sized to end when the next answer is due.
void Runner::grow(GrowingBatch& batch) {
  double due = steady_seconds() + seconds_to_first_answer;
  double count = 1;
  while (batch.runs() < batch.wanted_runs() && !is_cancelled_) {
    const double start = steady_seconds();
    batch.add_runs(static_cast<std::uint64_t>(count));
    const double end = steady_seconds();
    const double seconds_per_run = std::max(end - start, 1e-6) / count;
    if (end + seconds_per_run >= due || batch.runs() == batch.wanted_runs()) {
      const bool is_first_answer = !findings();
      publish(batch);
      const double drawing = steady_seconds() - end;
      if (is_first_answer && batch.runs() < batch.wanted_runs()) leave_cores_to_browser();
      due = end + std::max(seconds_between_answers, drawing / most_share_for_drawing);
    }
    const double runs_until_due = std::floor((due - steady_seconds()) / seconds_per_run);
    const double trusted = 8 * static_cast<double>(batch.runs());  // a few runs say little of the time of many
    count = std::max<double>(std::min(runs_until_due, trusted), batch.settings().threads);
  }
}

// On a small machine the runs would compete with the drawing of their own first answer.
void Runner::leave_cores_to_browser() {
  constexpr unsigned cores_enough_for_both = 4;
  constexpr std::chrono::milliseconds time_to_draw{60};
  if (std::thread::hardware_concurrency() >= cores_enough_for_both) return;
  std::unique_lock lock(mutex_);
  woken_.wait_for(lock, time_to_draw, [&] { return is_cancelled_.load(); });
}

void Runner::publish(const GrowingBatch& batch) {
  if (is_cancelled_) return;
  const auto found = std::make_shared<const Findings>(batch.findings());
  std::vector<std::string> warnings = found->sweep.warnings;
  warnings.resize(std::min(warnings.size(), limits::report_warnings));
  Json shown{{"html", sections_of(*found).text()},
             {"runs", runs_in_words(found->present())},
             {"warnings", warnings},
             {"command", command_for(*found, options_)}};
  post_unless_cancelled([&](Json& parts) {
    parts["findings"] = std::move(shown);
    findings_ = found;
    status_.wanted_runs = batch.wanted_runs();
    if (batch.runs() == batch.wanted_runs()) status_.phase = "done";
  });
}

void Runner::post_unless_cancelled(const std::function<void(Json& parts)>& change) {
  const std::scoped_lock lock(mutex_);
  if (is_cancelled_) return;
  Json parts = unposted_ ? std::move(*std::exchange(unposted_, nullptr)) : Json();
  change(parts);
  post_with_status(std::move(parts));
  board_.release();
}

// The caller holds the lock.
void Runner::post_with_status(Json parts) {
  parts["status"] = {{"phase", status_.phase},
                     {"fault", status_.fault},
                     {"runs", findings_ ? findings_->present().runs : 0},
                     {"wanted_runs", status_.wanted_runs},
                     {"first_run_done", status_.first_run_done}};
  board_.post(parts);
}

}  // namespace clepsydra::explore
