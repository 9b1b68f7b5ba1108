// The present state of the page, as named parts in JSON. A page asks for those that are newer than the last it saw.
//
// Only the latest of each part is kept, so a slow page skips some and the memory does not grow.
#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <map>
#include <mutex>
#include <string>

#include "clepsydra/results/json.hpp"

namespace clepsydra::explore {

// A byte that is not UTF-8 becomes the replacement character.
std::string compact_text(const Json& json);

class Board {
 public:
  // Each key of the object is a part. A page sees all of them change at once.
  void post(const Json& parts);

  // Gives {"version": 7, "closed": false, "parts": {"status": {"version": 7, "value": ...}, ...}}.
  std::string news_after(std::uint64_t version) const;
  // Likewise, but where there is no news it first waits a while for some.
  std::string await_news_after(std::uint64_t version);

  // Better news is expected at once. Until release(), but for a few frames at most, the waits go on. A page would
  // otherwise have to ask again, which takes a browser as long as the first runs take.
  void hold();
  void release();

  // Ends every wait, and tells the pages to ask no more.
  void close();
  bool is_closed() const;

 private:
  struct Part {
    std::uint64_t version = 0;
    std::string value;
  };

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::map<std::string, Part> parts_;
  std::uint64_t version_ = 0, waits_begun_ = 0;
  std::chrono::steady_clock::time_point held_until_, last_wait_ended_;
  bool is_closed_ = false, has_told_of_closing_ = false;
};

}  // namespace clepsydra::explore
