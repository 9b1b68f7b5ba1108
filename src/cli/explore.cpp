#include <fcntl.h>
#include <fmt/format.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstdlib>
#include <memory>
#include <thread>

#include "cli/command.hpp"
#include "cli/explore_options.hpp"
#include "cli/report_file.hpp"
#include "cli/terminal.hpp"

namespace clepsydra::cli {
namespace {

#ifdef __APPLE__
constexpr const char* usual_opener = "open";
#else
constexpr const char* usual_opener = "xdg-open";
#endif

// The browser is a grandchild in a session of its own, so that nobody waits for it and Ctrl-C does not end it.
void open_in_browser(const std::string& address) {
  const char* chosen = std::getenv("BROWSER");
  const char* opener = chosen != nullptr && *chosen != 0 ? chosen : usual_opener;
  const pid_t child = fork();
  if (child > 0) waitpid(child, nullptr, 0);
  if (child != 0) return;
  if (setsid() < 0 || fork() != 0) _exit(0);
  std::signal(SIGPIPE, SIG_DFL);
  const int nothing = open("/dev/null", O_RDWR);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) dup2(nothing, stream);
  for (const char* program : {opener, usual_opener})
    execlp(program, program, address.c_str(), static_cast<char*>(nullptr));
  _exit(1);
}

void serve(ExploreCall& call, bool without_browser) {
  const std::unique_ptr<Explorer> explorer = call.start();
  RunOptions watched;
  const Watch watch(watched);
  print(explorer->address());
  if (!without_browser) {
    fmt::print(stderr, "If no browser opens, paste that address into one. Ctrl-C ends the page.\n");
    open_in_browser(explorer->address());
  }
  while (!*watched.interrupt) std::this_thread::sleep_for(std::chrono::milliseconds(50));
}

}  // namespace

Command explore_command() {
  const auto call = std::make_shared<ExploreCall>();
  const auto without_browser = std::make_shared<bool>(false);
  Command command{
      .name = "explore",
      .summary = "Serve a live page, with sliders and the token game",
      .examples = {"explore examples/clinic.toml", "explore examples/sirs.toml --method fluid --no-browser"},
      .options = call->options(),
      .action = [call, without_browser] { serve(*call, *without_browser); }};
  command.add(
      {flag("--no-browser", "Only print the page's address", *without_browser), layout_option(call->explore.draw)});
  return command;
}

}  // namespace clepsydra::cli
