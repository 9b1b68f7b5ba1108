#include "cli/terminal.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <ctime>

#include "clepsydra/report/table.hpp"
#include "clepsydra/text/message.hpp"

namespace clepsydra::cli {
namespace {

std::atomic<bool> interrupted = false;

void on_signals(void (*handler)(int)) {
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, handler);
}

// Tools such as `timeout` send a signal twice at once. Only one that comes a second later kills.
extern "C" void note_interrupt(int /*signal*/) {
  static std::atomic<std::time_t> first = 0;
  const std::time_t now = std::time(nullptr);
  if (!interrupted.exchange(true)) first = now;
  if (now - first > 1) _exit(130);
}

void draw_bar(double done, double total) {
  constexpr int width = 30;
  const double share = std::min(done / total, 1.0);
  const std::string runs = rounded(std::floor(done));
  const std::string text =
      done > total ? runs + " runs" : fmt::format("{:3.0f}%  {} of {} runs", 100 * share, runs, rounded(total));
  fmt::print(stderr, "\r[{:<{}}] {}\x1b[K", std::string(static_cast<std::size_t>(share * width), '#'), width, text);
}

}  // namespace

Watch::Watch(RunOptions& options) {
  on_signals(note_interrupt);
  options.interrupt = &interrupted;
  if (isatty(STDERR_FILENO) == 0) return;
  options.progress = [this](double done, double total) {
    drew_ = true;
    draw_bar(done, total);
  };
}

Watch::~Watch() {
  if (!interrupted) on_signals(SIG_DFL);
  if (drew_) std::fputs("\r\x1b[K", stderr);
}

void print(const std::string& text) {
  const bool written = std::fputs(text.c_str(), stdout) >= 0 && (text.ends_with('\n') || std::fputc('\n', stdout) >= 0);
  if (!written || std::fflush(stdout) != 0) throw RunError("cannot write to standard output.");
}

void print_warnings(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) fmt::print(stderr, "warning: {}\n", printable(warning));
}

}  // namespace clepsydra::cli
