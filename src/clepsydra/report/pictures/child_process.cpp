#include "clepsydra/report/pictures/child_process.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <cstring>
#include <thread>

// POSIX leaves this to the program to declare, and macOS has it in no header.
extern "C" char** environ;  // NOLINT(readability-redundant-declaration)

namespace clepsydra::pictures {
namespace {

using End = ChildOutcome::End;
using Deadline = std::chrono::time_point<std::chrono::steady_clock, std::chrono::duration<double>>;

int milliseconds_to(Deadline deadline) {
  const std::chrono::duration<double, std::milli> left = deadline - std::chrono::steady_clock::now();
  return static_cast<int>(std::clamp(left.count(), 0.0, 1e9));
}

// Neither end stays open in a child, but as one of its standard streams.
bool open_socket_pair(std::array<int, 2>& ends) {
#ifdef SOCK_CLOEXEC
  return socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) == 0;
#else
  if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()) != 0) return false;
  for (const int end : ends) fcntl(end, F_SETFD, FD_CLOEXEC);
  return true;
#endif
}

// Returns an errno value.
int start(std::vector<std::string>& arguments, int channel, pid_t& child) {
  std::vector<char*> pointers(arguments.size() + 1);
  std::ranges::transform(arguments, pointers.begin(), [](std::string& argument) { return argument.data(); });
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
    posix_spawn_file_actions_adddup2(&actions, channel, stream);
  const int error = posix_spawnp(&child, pointers[0], &actions, nullptr, pointers.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  return error;
}

// Writes and reads by turns, so that neither side waits on a full buffer, until the child closes or time is up.
void converse(int channel, std::string_view input, std::string& output, Deadline deadline) {
  const auto may_retry = [] { return errno == EAGAIN || errno == EINTR; };
  std::array<char, 1 << 14> buffer{};
  for (int wait = 0; (wait = milliseconds_to(deadline)) > 0;) {
    if (input.empty()) shutdown(channel, SHUT_WR);
    pollfd wanted{.fd = channel, .events = static_cast<short>(input.empty() ? POLLIN : POLLIN | POLLOUT)};
    if (poll(&wanted, 1, wait) <= 0) continue;
    if ((wanted.revents & POLLOUT) != 0) {
      const ssize_t sent = send(channel, input.data(), input.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
      input.remove_prefix(sent >= 0 ? static_cast<std::size_t>(sent) : may_retry() ? 0 : input.size());
    }
    const ssize_t received = recv(channel, buffer.data(), buffer.size(), MSG_DONTWAIT);
    if (received == 0 || (received < 0 && !may_retry())) return;
    if (received > 0) output.append(buffer.data(), static_cast<std::size_t>(received));
  }
}

End wait_for(pid_t child, Deadline deadline) {
  int status = 0;
  while (waitpid(child, &status, WNOHANG) == 0) {
    if (milliseconds_to(deadline) == 0) {
      kill(child, SIGKILL);
      while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
      }
      return End::out_of_time;
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return status == 0 ? End::done : End::failed;
}

}  // namespace

ChildOutcome run_child(std::vector<std::string> arguments, std::string_view input, double seconds) {
  const Deadline deadline = std::chrono::steady_clock::now() + std::chrono::duration<double>(seconds);
  // Unlike a pipe, a socket pair can be written without SIGPIPE when the child has gone.
  std::array<int, 2> ends{};
  if (!open_socket_pair(ends)) return {End::failed, std::strerror(errno)};
  pid_t child = 0;
  const int error = start(arguments, ends[1], child);
  close(ends[1]);
  ChildOutcome outcome;
  if (error == 0) {
    converse(ends[0], input, outcome.output, deadline);
    outcome.end = wait_for(child, deadline);
  } else {
    outcome = {error == ENOENT ? End::not_found : End::failed, std::strerror(error)};
  }
  close(ends[0]);
  return outcome;
}

}  // namespace clepsydra::pictures
