#include "clepsydra/explore/board.hpp"

#include <fmt/format.h>

#include <chrono>
#include <nlohmann/json.hpp>

#include "clepsydra/explore/limits.hpp"

namespace clepsydra::explore {

std::string compact_text(const Json& json) { return json.dump(-1, ' ', false, Json::error_handler_t::replace); }

void Board::post(const Json& parts) {
  const std::scoped_lock lock(mutex_);
  ++version_;
  for (const auto& part : parts.items()) parts_[part.key()] = {version_, compact_text(part.value())};
  changed_.notify_all();
}

std::string Board::news_after(std::uint64_t version) const {
  const std::scoped_lock lock(mutex_);
  std::string parts;
  for (const auto& [name, part] : parts_) {
    if (part.version <= version) continue;
    parts +=
        fmt::format(R"({}"{}":{{"version":{},"value":{}}})", parts.empty() ? "" : ",", name, part.version, part.value);
  }
  return fmt::format(R"({{"version":{},"closed":{},"parts":{{{}}}}})", version_, is_closed_, parts);
}

std::string Board::await_news_after(std::uint64_t version) {
  constexpr std::chrono::seconds patience{20};
  {
    std::unique_lock lock(mutex_);
    // A page that has been closed leaves its wait behind, so the oldest waits give way to new ones.
    const std::uint64_t own = ++waits_begun_;
    changed_.notify_all();
    changed_.wait_for(lock, patience,
                      [&] { return version_ > version || is_closed_ || waits_begun_ - own >= limits::waiting_pages; });
    const auto deadline = held_until_;
    changed_.wait_until(lock, deadline, [&] { return held_until_ < deadline || is_closed_; });
    last_wait_ended_ = std::chrono::steady_clock::now();
    has_told_of_closing_ = is_closed_;
    changed_.notify_all();
  }
  return news_after(version);
}

void Board::hold() {
  constexpr std::chrono::milliseconds longest_hold{60};
  const std::scoped_lock lock(mutex_);
  held_until_ = std::chrono::steady_clock::now() + longest_hold;
}

void Board::release() {
  const std::scoped_lock lock(mutex_);
  held_until_ = {};
  changed_.notify_all();
}

bool Board::is_closed() const {
  const std::scoped_lock lock(mutex_);
  return is_closed_;
}

// A page that has just had news is about to ask again, and would otherwise find the server gone.
void Board::close() {
  constexpr std::chrono::seconds time_to_ask_again{1};
  std::unique_lock lock(mutex_);
  is_closed_ = true;
  changed_.notify_all();
  const auto deadline = last_wait_ended_ + time_to_ask_again;
  changed_.wait_until(lock, deadline, [&] { return has_told_of_closing_; });
}

}  // namespace clepsydra::explore
